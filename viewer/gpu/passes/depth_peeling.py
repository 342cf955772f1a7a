"""Depth peeling: the nearest blended layers at each sample, blended from back to front.

Depth alone is drawn, layer after layer, until one is empty. Then the surfaces are drawn once for
each slab between two layers, straight into the target.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

import moderngl

from viewer.gpu.draw.context import DrawContext
from viewer.gpu.draw.target import Target, depth_kind
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.framebuffers import make_framebuffer, unfiltered

_LEAST_LAYERS = 4
_MOST_BYTES = 2**30  # of the layers' depth buffers


def can_peel(device: Device, target: Target) -> bool:
    """With MSAA, a shader must be able to choose its samples."""
    return not target.samples or _sample_mask(device) is not None


def _sample_mask(device: Device) -> str | None:
    if "GL_ARB_sample_shading" in device.ctx.extensions:
        return "SAMPLE_MASK_BY_EXTENSION"
    # macOS does not list the extensions that are part of its version.
    return "SAMPLE_MASK_BY_VERSION" if device.ctx.version_code >= 400 else None


class DepthPeeling:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._query = device.ctx.query(samples=True)
        self._layout: object = None
        self._layers: list[moderngl.Framebuffer] = []

    def draw(
        self,
        context: DrawContext,
        target: Target,
        limit: int,
        unsorted: Callable[[str], None],
        in_order: Callable[[], None],
    ) -> None:
        """`unsorted` draws the surfaces for a purpose; `in_order` draws what is past `limit`."""
        device, camera, samples = self._device, context.camera, max(target.drawn_samples, 1)
        each = 4 * samples * camera.size[0] * camera.size[1]
        limit = min(limit, max(_MOST_BYTES // each, _LEAST_LAYERS))
        defines = [f"PEEL_SAMPLES {samples}", "DEPTH_PEELING"]
        defines += ["PEEL_REVERSED"] * camera.convention.reversed_depth
        if samples > 1:
            defines.append(str(_sample_mask(device)))
            context.uniforms["peel_offsets"] = device.raw.sample_positions(samples) - 0.5

        with context.defining(*defines):
            layers = self._peel(context, target, limit, unsorted)
            if len(layers) == limit:
                with self._slab(context, target, layers[-1], None):
                    in_order()
            elif layers:
                layers[-1] = None
            for front, back in reversed(list(pairwise([None, *layers]))):
                with self._slab(context, target, front, back):
                    unsorted("color")
        target.framebuffer.use()
        for name in ("peel_front", "peel_back"):
            del context.uniforms[name]

    def _peel(
        self, context: DrawContext, target: Target, limit: int, unsorted: Callable[[str], None]
    ) -> list[moderngl.Framebuffer | None]:
        device, camera = self._device, context.camera
        if (layout := (camera.size, target.samples, depth_kind(camera))) != self._layout:
            self._layout, self._layers = layout, []
        # A user's shader may know no other purpose than colour.
        purpose = "color" if device.programs.files.customised else "mask"
        found: list[moderngl.Framebuffer | None] = []
        for place in range(limit):
            if place == len(self._layers):
                self._layers.append(make_framebuffer(device, layout[0], (), *layout[1:]))
            layer = self._layers[place]
            layer.use()
            device.raw.copy_depth(target.framebuffer, layer)  # what is hidden is no layer
            self._bound(context, found[-1] if found else None, None, target.framebuffer)
            with self._query:
                unsorted(purpose)
            if not self._query.samples:
                break
            found.append(layer)
        return found

    @contextmanager
    def _slab(
        self,
        context: DrawContext,
        target: Target,
        front: moderngl.Framebuffer | None,
        back: moderngl.Framebuffer | None,
    ) -> Iterator[None]:
        """Draw into the target only what lies between two layers."""
        ctx = self._device.ctx
        if front is None or not self._device.tuning.peels_by_depth_test:
            target.framebuffer.use()
            self._bound(context, front, back)
            yield
            return
        # llvmpipe shades even what a shader discards, but not what fails the depth test. So that
        # test takes the front layer, and the shader sees to the opaque surfaces.
        behind = ctx.framebuffer(list(target.framebuffer.color_attachments), front.depth_attachment)
        behind.depth_mask = False
        behind.use()
        self._bound(context, front, back or target.framebuffer)
        with context.clipping():  # which puts the depth test back
            ctx.depth_func = "<" if context.camera.convention.reversed_depth else ">"
            yield

    def _bound(
        self,
        context: DrawContext,
        front: moderngl.Framebuffer | None,
        back: moderngl.Framebuffer | None,
        unused: moderngl.Framebuffer | None = None,
    ) -> None:
        """An open end still needs a texture, and that must not be the one that is drawn into."""
        context.uniforms["peel_bounded"] = (front is not None, back is not None)
        for name, layer in (("peel_front", front), ("peel_back", back)):
            source = layer or unused or self._layers[0]
            context.uniforms[name] = unfiltered(self._device, source.depth_attachment)
