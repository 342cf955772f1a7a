"""Text and rounded plates, drawn by Pillow."""

import math
import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from viewer import maths
from viewer._util.validate import Array, frozen
from viewer.resources import EAST_ASIAN, SYSTEM_FONTS

DARK, PALE = (22, 24, 29), (250, 250, 252)
_OPACITY = 0.88
_LONGEST_SIDE = 4096  # every driver takes a texture this large


def font(text: str, size: int) -> ImageFont.FreeTypeFont:
    """Source Sans, or a font of the system's for Chinese, Japanese and Korean."""
    return _font(bool(re.search(EAST_ASIAN, text)), size)


@lru_cache(maxsize=16)
def _font(is_east_asian: bool, size: int) -> ImageFont.FreeTypeFont:
    for path in filter(Path.is_file, SYSTEM_FONTS if is_east_asian else ()):
        with suppress(OSError):
            return ImageFont.truetype(path, size)
    own = files("font_source_sans_pro") / "files" / "SourceSansPro-Semibold.ttf"
    return ImageFont.truetype(str(own), size)


def printable(text: str) -> str:
    """Control characters and lone surrogates become spaces."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def rounded(width: int, height: int, radius: float, color: tuple[int, ...]) -> Image.Image:
    """A plate, with a hairline around it that sets it off from a background of its own colour."""
    rim = max(radius / 5, 1.0)
    inside = -_distance(width, height, radius)
    body = np.clip(inside - rim + 0.5, 0, 1)[..., None]
    rgb = body * color + (1 - body) * (0.6 * np.array(color) + 0.4 * 150)
    alpha = 255 * _OPACITY * np.clip(inside + 0.5, 0, 1)
    return Image.fromarray((np.dstack([rgb, alpha]) + 0.5).astype(np.uint8))


@lru_cache(maxsize=1024)
def plate(text: str, color: tuple[float, ...], size: int) -> Array:
    """Lines of text, centred on a dark plate, or on a pale one if the text is dark."""
    lines, face = [printable(line) for line in text.splitlines()], font(text, size)
    pitch, pad = round(1.25 * size), round(0.14 * size)
    width = math.ceil(max(map(face.getlength, lines))) + 2 * round(0.45 * size)
    width, height = min(width, _LONGEST_SIDE), min(pitch * len(lines) + 2 * pad, _LONGEST_SIDE)
    image = rounded(width, height, 0.3 * size, _backing(color))
    pen, ink = ImageDraw.Draw(image), tuple(round(255 * channel) for channel in color)
    for row, line in enumerate(lines):
        left = max(round((width - face.getlength(line)) / 2), pad)
        pen.text((left, pad + row * pitch + round(0.94 * size)), line, ink, face, anchor="ls")
    return frozen(np.array(image))


@lru_cache(maxsize=64)
def dot(color: tuple[float, ...], size: int) -> Array:
    side = max(2 * round(0.28 * size), 4)
    inside = -_distance(side, side, side / 2)
    core = np.clip(inside - 0.17 * side + 0.5, 0, 1)[..., None]
    rgb = core * np.multiply(color, 255) + (1 - core) * _backing(color)
    return frozen((np.dstack([rgb, 255 * np.clip(inside + 0.5, 0, 1)]) + 0.5).astype(np.uint8))


def _backing(color: tuple[float, ...]) -> tuple[int, ...]:
    """Whichever has the higher contrast ratio, as WCAG defines it."""
    luminance = maths.srgb_to_linear(color) @ (0.2126, 0.7152, 0.0722)
    return DARK if luminance > 0.19 else PALE


def _distance(width: int, height: int, radius: float) -> Array:
    """From each pixel's centre to the edge of a rounded rectangle; negative inside."""
    x, y = (np.abs(np.arange(n) + 0.5 - n / 2) - n / 2 + radius for n in (width, height))
    outside = np.hypot(x.clip(0), y.clip(0)[:, None])
    return np.asarray(outside + np.minimum(np.maximum(x, y[:, None]), 0) - radius)
