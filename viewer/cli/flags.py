"""Flags that mean the same in every command. Nothing here imports numpy."""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path

from viewer.scene import options

Add = Callable[..., object]  # the `add_argument` of a group of flags

DEFAULT_SIZE = (1280, 720)
_NAMED_COLORS = {
    "white": (1.0, 1.0, 1.0),
    "black": (0.0, 0.0, 0.0),
    "grey": (0.5, 0.5, 0.5),
    "gray": (0.5, 0.5, 0.5),
    "transparent": (0.0, 0.0, 0.0, 0.0),
}


def numbers(text: str, form: str, *counts: int) -> tuple[float, ...]:
    try:
        found = tuple(float(word) for word in re.split(r"\s*,\s*|\s+", text.strip("()[] ")))
    except ValueError:
        found = ()
    if len(found) not in counts or not all(map(math.isfinite, found)):
        raise argparse.ArgumentTypeError(f"expected {form}, got {text!r}")
    return found


def vector(text: str) -> tuple[float, ...]:
    return numbers(text, "three numbers x,y,z", 3)


def size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([1-9]\d{0,8})\s*[xX×,]\s*([1-9]\d{0,8})\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"expected WIDTHxHEIGHT such as 1280x720, got {text!r}")
    return int(match[1]), int(match[2])


def color(text: str) -> tuple[float, ...]:
    if text.lower() in _NAMED_COLORS:
        return _NAMED_COLORS[text.lower()]
    if re.fullmatch(r"#?([0-9a-fA-F]{2}){3,4}", text):
        return tuple(channel / 255 for channel in bytes.fromhex(text.lstrip("#")))
    return numbers(text, "r,g,b[,a] from 0 to 1, #rrggbb, white, black or transparent", 3, 4)


def _plane(text: str) -> tuple[float, ...]:
    match = re.fullmatch(r"\s*([xyz])\s*([<>])=?(.+)", text)
    if not match:
        return numbers(text, "a plane a,b,c,d, or a side such as 'x<0.5'", 4)
    sign = 1.0 if match[2] == ">" else -1.0
    (offset,) = numbers(match[3], "a number after the sign", 1)
    return (*(sign * (axis == match[1]) for axis in "xyz"), -sign * offset)


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_time_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("animation").add_argument
    add("--time", type=float, metavar="T", help="the moment to show, in seconds")
    add("--animation", metavar="NAME", help="which animation, by name or number (the first)")


def add_renderer_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("pipeline").add_argument
    add("--size", type=size, metavar="WxH", help="in pixels (1280x720)")
    add_convention_flags(add)
    add_driver_flags(add)


def add_convention_flags(add: Add, default: str = "opengl") -> None:
    add("--convention", metavar="NAME", help=f"{', '.join(options.CONVENTIONS)} ({default})")
    add("--reversed-depth", action="store_true", help="the near plane is at depth 1")
    add("--infinite-far", action="store_true", help="the far plane is at infinity")


def add_driver_flags(add: Add) -> None:
    add("--samples", type=int, metavar="N", help="for anti-aliasing; 0 for none (4)")
    add("--shaders", type=Path, metavar="DIR", help="files here stand in for the built-in shaders")
    add("--device", metavar="GPU", help="a number or part of a name, as `viewer info` lists them")


def add_paint_flags(add: Add) -> None:
    add(
        "--shading", choices=options.SHADINGS, help="auto: pbr where a material states it, or phong"
    )
    add("--background", type=color, metavar="COLOR", help="r,g,b[,a], #rrggbb or transparent")


def add_style_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("look").add_argument
    switch = argparse.BooleanOptionalAction
    add_paint_flags(add)
    add("--draw", choices=options.DRAW_MODES, help="how surfaces are drawn (filled)")
    add("--color-by", choices=options.COLOR_BY, help="what the colour shows (material)")
    add("--line-width", type=float, metavar="PIXELS", help="of lines and edges (1)")
    add("--point-size", type=float, metavar="PIXELS", help="of points and vertices (3)")
    add("--grid", action=switch, help="a grid on the ground")
    add("--ground-level", type=float, metavar="HEIGHT", help="of the ground (under the model)")
    add("--axes", action=switch, help="the world's axes")
    add("--shadows", action=switch, help="from directional and spot lights")
    add("--contact-shadow", action=switch, help="a soft shadow on the ground")
    add(
        "--section",
        type=_plane,
        action="append",
        dest="sections",
        metavar="PLANE",
        help="keep one side of a plane: 'x<0.5', or a,b,c,d for ax+by+cz+d >= 0; can be repeated",
    )
    add("--environment", metavar="HDR", help="light for pbr: an .hdr file, studio or none")
    add("--environment-intensity", type=float, metavar="X", help="multiplies that light (1)")
    add("--exposure", type=float, metavar="X", help="multiplies pbr light before the tone map (1)")
    add("--tone-map", choices=options.TONE_MAPS, help="for pbr (neutral)")
