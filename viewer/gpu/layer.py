"""One scene's part of a picture: its surfaces and strokes in the style asked for."""

from contextlib import AbstractContextManager

import numpy as np

from viewer.gpu.blending import draw_blended
from viewer.gpu.occlusion import Occlusion
from viewer.gpu.passes import Pass
from viewer.gpu.target import Target, is_dark
from viewer.scene.scene import Scene
from viewer.scene.style import NORMAL_LENGTH
from viewer.scene.view import View

_NORMAL_INK = (1.0, 0.45, 0.04, 1.0)
_EDGE_INK = (0.008, 0.01, 0.014, 1.0)
_PALE_INK = (0.75, 0.78, 0.82, 1.0)


class Layer:
    def __init__(self, drawing: Pass, scene: Scene, view: View) -> None:
        self.drawing, style = drawing, drawing.style
        if style.color_by == "depth" or style.draw == "normals":
            self._measure(scene, view)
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
                with self._behind_strokes(), target.masked("color_mask", (False,) * 4):
                    drawing.triangles(selection, "depth")
            if mode != "vertices":
                drawing.own_strokes(opaque.shown, "color")
            if mode != "filled":
                self._draw_structure(mode)

    def draw_blended(self, target: Target) -> None:
        drawing, mode = self.drawing, self.drawing.style.draw
        if drawing.draws.has_blending and mode != "vertices":
            with drawing.clipping(), target.masked("depth_mask", False):
                if mode in ("filled", "edges", "normals"):
                    draw_blended(drawing, self._selection)
                drawing.own_strokes(self._selection.shown & drawing.draws.blended, "color")

    def draw_ghost(self, target: Target) -> None:
        drawing = self.drawing
        if drawing.style.draw in ("filled", "edges", "normals"):
            drawing.defines |= {"HOOK_GHOST"}
            with drawing.clipping(), target.masked("depth_mask", False):
                drawing.triangles(self._selection, "color", blend=True)
            drawing.defines -= {"HOOK_GHOST"}

    def _draw_structure(self, mode: str) -> None:
        """The edges, vertices or normals."""
        drawing = self.drawing
        inks = {
            "edges": _EDGE_INK,
            "hidden-line": _PALE_INK if is_dark(drawing.style.background) else _EDGE_INK,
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

    def _behind_strokes(self) -> AbstractContextManager[None]:
        """A line is flat across its width, so a sloping surface must give way by that much."""
        drawing = self.drawing
        slope = drawing.style.line_width / 2 + 0.5
        return drawing.device.depth_offset(drawing.vantage.convention, slope, 2)

    def _measure(self, scene: Scene, view: View) -> None:
        outline = scene.outline()
        if outline is not None:
            depths = outline @ view.depth_row[:3] + view.depth_row[3]
            nearest = max(depths.min(), view.near)
            farthest = max(depths.max(), nearest + 1e-5 * abs(nearest) + 1e-30)
            self.drawing.uniforms["depth_span"] = (nearest, farthest)
            self.drawing.uniforms["normal_length"] = np.ptp(outline, axis=0).max() * NORMAL_LENGTH
