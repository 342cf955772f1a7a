"""Where a picture is drawn."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import moderngl
import numpy as np
from numpy.typing import ArrayLike

from viewer import maths
from viewer._util.validate import Array
from viewer.gpu.draw.camera import CameraUniforms
from viewer.gpu.draw.dirty import Rectangles, dirty_rectangles
from viewer.gpu.gl import raw
from viewer.gpu.gl.device import EVERYWHERE, Device
from viewer.gpu.gl.framebuffers import make_framebuffer, unfiltered


def depth_kind(camera: CameraUniforms) -> str:
    """Reversed depth gains its precision only in floats."""
    return "float" if camera.convention.reversed_depth else "fixed"


def farthest(camera: CameraUniforms) -> float:
    return 0.0 if camera.convention.reversed_depth else 1.0


def premultiplied(color: ArrayLike) -> Array:
    """From sRGB with straight alpha to linear light."""
    color = np.asarray(color)
    return np.append(maths.srgb_to_linear(color[:3]) * color[3], color[3])


class Target:
    """It takes the size of each view that is rendered into it."""

    def __init__(self, device: Device, samples: int = 4) -> None:
        self._device = device
        self.samples = samples
        self._size = (0, 0)
        self._framebuffers: dict[Hashable, moderngl.Framebuffer] = {}
        # What each was cleared to, and the rectangles that have been drawn in since.
        self._cleared: dict[moderngl.Framebuffer, tuple[object, Rectangles]] = {}

    @property
    def samples(self) -> int:
        """As asked for, or as many as the driver has."""
        return self._samples

    @samples.setter
    def samples(self, samples: int) -> None:
        allowed = min(samples, self._device.max_samples)
        self._samples = 1 << allowed.bit_length() - 1 if allowed > 1 else 0

    @property
    def texture(self) -> moderngl.Texture:
        """RGBA8: sRGB with straight alpha, bottom row first."""
        texture = self._picture.color_attachments[0]
        assert isinstance(texture, moderngl.Texture)
        return texture

    def begin(self, camera: CameraUniforms, background: tuple[float, ...], direct: bool) -> None:
        """Clear and bind. With `direct`, shaders write sRGB and there is nothing to resolve."""
        if camera.size != self._size:
            self._size = camera.size
            self._framebuffers.clear()
            self._cleared.clear()
            self._device.collect()
        self._background = color = np.floor(np.multiply(background, 255) + 0.5) / 255
        if direct:
            self.framebuffer = self._picture = self._framebuffer("f1", 0, depth_kind(camera))
        else:
            # Sixteen bits, because eight are too few for linear light.
            self.framebuffer = self._framebuffer("nu2", self.samples, depth_kind(camera))
            self._picture = self._framebuffer("f1", 0, None)
            color = premultiplied(color)
        self.framebuffer.use()
        # A driver may give more samples than were asked for.
        self.drawn_samples = self._device.raw.integer(raw.SAMPLES) if self.samples else 0
        fill = (tuple(color), farthest(camera))
        known, drawn = self._cleared.pop(self.framebuffer, (None, []))
        small = self._device.tuning.partial_clear_below * self._size[0] * self._size[1]
        in_parts = known == fill and sum(width * height for _, _, width, height in drawn) < small
        for part in drawn if in_parts else [None]:
            self.framebuffer.clear(color=fill[0], depth=fill[1], viewport=part)
        self._fill, self._device.extents = fill, None if direct else []

    @contextmanager
    def masked(self, mask: str, value: object) -> Iterator[None]:
        """Draw with another "color_mask" or "depth_mask"."""
        before = getattr(self.framebuffer, mask)
        setattr(self.framebuffer, mask, value)
        self.framebuffer.use()  # moderngl applies a colour mask only then
        try:
            yield
        finally:
            setattr(self.framebuffer, mask, before)
            self.framebuffer.use()

    def resolve(self) -> None:
        """Only where something was drawn; the rest is the background."""
        extents, self._device.extents = self._device.extents, None
        # A translucent background may come back a level off, and would show an edge.
        if not extents or 0 < self._background[3] < 1:
            extents = [EVERYWHERE]
        drawn = dirty_rectangles(np.concatenate(extents), self._size)
        self._cleared[self.framebuffer] = self._fill, drawn
        self._picture.use()
        if drawn != [(0, 0, *self._size)]:
            self._picture.clear(color=tuple(self._background))
        source = unfiltered(self._device, self.framebuffer.color_attachments[0])
        uniforms = {"source": source, "background": self._background}
        defines = frozenset({f"SAMPLES {self.drawn_samples}"})
        self._device.fill("resolve.frag", defines, uniforms, drawn)

    def read(self) -> Array:
        """(H, W, 4) uint8, top row first."""
        pixels = np.empty((self._size[1], self._size[0], 4), dtype=np.uint8)
        self._picture.read_into(pixels, components=4)
        return pixels[::-1].copy()

    def _framebuffer(self, dtype: str, samples: int, depth: str | None) -> moderngl.Framebuffer:
        key = (dtype, samples, depth)
        if key not in self._framebuffers:
            made = make_framebuffer(self._device, self._size, (dtype,), samples, depth)
            self._framebuffers[key] = made
        return self._framebuffers[key]
