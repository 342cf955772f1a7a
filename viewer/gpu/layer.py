"""One scene's part of a picture: its light, and its surfaces and strokes in the style asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from viewer import maths
from viewer.gpu import lighting
from viewer.gpu.blending import draw_blended
from viewer.gpu.occlusion import Occlusion
from viewer.gpu.passes import Pass
from viewer.gpu.programs import Defines, Uniforms
from viewer.gpu.target import Target
from viewer.scene.lights import Light
from viewer.scene.scene import Scene
from viewer.scene.view import View

if TYPE_CHECKING:
    from viewer.gpu.environment import Surroundings

_NORMAL_INK = (1.0, 0.45, 0.04, 1.0)
_EDGE_INK = (0.008, 0.01, 0.014, 1.0)
_PALE_INK = (0.75, 0.78, 0.82, 1.0)
# Under physical shading the studio does most of the rig's work; the key stays, to cast shadows.
_KEY_IN_STUDIO = 0.28


class Layer:
    def __init__(
        self, drawing: Pass, scene: Scene, view: View, surroundings: Callable[[], "Surroundings"]
    ) -> None:
        self.drawing = drawing
        self._view, self._surroundings = view, surroundings
        self._lit = bool(scene.lights)
        self._lights = lighting.lights_of(scene, view)
        self._shadows: tuple[set[str], dict[str, Any]] = (set(), {})
        self._lighting: dict[bool, tuple[Defines, Uniforms]] = {}
        drawing.lighting = self._light
        style = drawing.style
        if style.shadows and style.shading != "unlit" and drawing.draws.batches:
            from viewer.gpu.shadows import shadow_maps

            # Of the rig, only the key casts a shadow: three would be a muddle.
            casters = lighting.aimed(self._lights)[: None if self._lit else 1]
            self._shadows = shadow_maps(drawing, casters, len(lighting.aimed(self._lights)))
        if style.color_by == "depth" or style.draw == "normals":
            self._measure(scene)
        self._selection = drawing.visible()
        drawing.stats.instances += int(np.count_nonzero(self._selection.shown))

    def draw_opaque(self, target: Target, occlusion: Occlusion) -> None:
        drawing, selection, mode = self.drawing, self._selection, self.drawing.style.draw
        opaque = selection.among(~drawing.draws.blended)
        with drawing.clipping():
            if mode == "filled":
                occlusion.draw(drawing, opaque, target)
            elif mode in ("edges", "normals"):
                with self._behind_strokes():
                    drawing.triangles(opaque, "color")
            elif mode == "hidden-line":
                with self._behind_strokes(), masked(target, "color_mask", (False,) * 4):
                    drawing.triangles(selection, "depth")
            if mode != "vertices":
                drawing.own_strokes(opaque.shown, "color")
            if mode != "filled":
                self._draw_structure(mode)

    def draw_blended(self, target: Target) -> None:
        drawing, mode = self.drawing, self.drawing.style.draw
        if drawing.draws.has_blending and mode != "vertices":
            with drawing.clipping(), masked(target, "depth_mask", False):
                if mode in ("filled", "edges", "normals"):
                    draw_blended(drawing, self._selection)
                drawing.own_strokes(self._selection.shown & drawing.draws.blended, "color")

    def draw_ghost(self, target: Target) -> None:
        drawing = self.drawing
        if drawing.style.draw in ("filled", "edges", "normals"):
            drawing.defines |= {"HOOK_GHOST"}
            with drawing.clipping(), masked(target, "depth_mask", False):
                drawing.triangles(self._selection, "color", blend=True)
            drawing.defines -= {"HOOK_GHOST"}

    def _draw_structure(self, mode: str) -> None:
        """The edges, vertices or normals."""
        drawing, background = self.drawing, self.drawing.style.background
        dark = maths.srgb_to_linear(background[:3]).mean() < 0.18 and background[3] > 0.5
        inks = {
            "edges": _EDGE_INK,
            "hidden-line": _PALE_INK if dark else _EDGE_INK,
            "normals": _NORMAL_INK,
        }
        kind = mode if mode in ("vertices", "normals") else "edges"
        for batch, members in drawing.draws.split(self._selection.shown):
            has = {
                "vertices": True,
                "normals": "HAS_NORMALS" in batch.defines,
                "edges": "triangles" in batch.geometry.kinds,
            }
            if has[kind]:
                drawing.strokes(batch, members, kind, "color", inks.get(mode))

    def _behind_strokes(self) -> Any:
        """A line is flat across its width, so a sloping surface must give way by that much."""
        return self._offset(self.drawing.style.line_width / 2 + 0.5, 2)

    def _offset(self, slope: float, steps: float) -> Any:
        drawing = self.drawing
        return drawing.device.depth_offset(drawing.vantage.convention, slope, steps)

    def _measure(self, scene: Scene) -> None:
        outline = scene.outline()
        if outline is not None:
            depths = outline @ self._view.depth_row[:3] + self._view.depth_row[3]
            nearest = max(depths.min(), self._view.near)
            farthest = max(depths.max(), nearest + 1e-5 * abs(nearest) + 1e-30)
            self.drawing.uniforms["depth_span"] = (nearest, farthest)
            self.drawing.uniforms["normal_length"] = np.ptp(outline, axis=0).max() * 0.03

    def _light(self, physical: bool) -> tuple[Defines, Uniforms]:
        if physical not in self._lighting:
            style, lights = self.drawing.style, self._lights
            if physical and not self._lit and style.environment != "none":
                lights = self._beside_environment()
            defines, uniforms = lighting.light_uniforms(lights, self.drawing.vantage.origin)
            if defines:
                defines, uniforms = defines | self._shadows[0], uniforms | self._shadows[1]
            if physical:
                more_defines, more = self._surroundings().uniforms(style, self._view, self._lit)
                defines, uniforms = defines | more_defines, uniforms | more
            self._lighting[physical] = frozenset(defines), uniforms
        return self._lighting[physical]

    def _beside_environment(self) -> list[Light]:
        style, key = self.drawing.style, lighting.aimed(self._lights)[0]
        if isinstance(style.environment, str) or style.shadows:
            return [replace(key, intensity=key.intensity * _KEY_IN_STUDIO)]
        return []  # the user's own environment is the whole of the light


@contextmanager
def masked(target: Target, mask: str, value: object) -> Iterator[None]:
    before = getattr(target.drawing, mask)
    setattr(target.drawing, mask, value)
    target.drawing.use()  # moderngl applies a colour mask only then
    try:
        yield
    finally:
        setattr(target.drawing, mask, before)
        target.drawing.use()
