"""The order of the passes. The window, the headless renderer and the checks all draw with this."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from viewer.gpu import raw
from viewer.gpu.data import DataTarget
from viewer.gpu.device import Device
from viewer.gpu.drawlist import DrawLists
from viewer.gpu.illumination import Illumination
from viewer.gpu.layer import Layer
from viewer.gpu.occlusion import Occlusion
from viewer.gpu.passes import Hook, Pass, Stats
from viewer.gpu.target import Target
from viewer.gpu.vantage import Vantage
from viewer.maths import Convention
from viewer.scene.camera import Camera
from viewer.scene.scene import Scene
from viewer.scene.style import NORMAL_LENGTH, Style
from viewer.scene.values import Array
from viewer.scene.view import View

if TYPE_CHECKING:
    from viewer.gpu.environment import Surroundings
    from viewer.gpu.ground import Ground
    from viewer.gpu.standins import StandIns

Rectangle = tuple[int, int, int, int]  # left, top, width, height


@dataclass(frozen=True)
class Hit:
    node: int
    instance: int
    triangle: int  # −1 on a line or a point
    position: Array
    depth: float


def view_of(
    scene: Scene,
    camera: Camera | None,
    size: tuple[int, int],
    convention: str | Convention = "opengl",
    style: Style | None = None,
) -> View:
    """The matrices for one frame, with near and far fitted to the scene."""
    style = style or scene.style
    camera = camera or scene.default_camera(size[0] / size[1], style)
    bounds = scene._placed().loose_bounds
    if bounds is not None and style.draw == "normals":
        bounds = bounds + NORMAL_LENGTH * (bounds[1] - bounds[0]).max() * np.array([[-1], [1]])
    return camera.resolve(size, bounds, convention)


class Painter:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.occlusion = Occlusion(device)
        self._draw_lists = DrawLists(device)
        self._data_target, self._pick_target = DataTarget(device), DataTarget(device)

    def paint(
        self,
        target: Target,
        scene: Scene,
        view: View,
        style: Style,
        overlays: Sequence[tuple[Scene, Style]] = (),
        hook: Hook | None = None,
        interactive: bool = False,
        crop: Rectangle | None = None,
    ) -> Stats:
        """Draw the scene, and other scenes with it. The hook bends the first scene alone.

        With `interactive`, a heavy scene may be drawn coarsely, and `Stats.exact` then says so.
        """
        stats, vantage = Stats(), self._vantage(scene, view, crop)
        lit_for, seen_from = view, vantage
        if hook and hook.carried:
            lit_for, matrix = hook.carried
            seen_from = vantage.carrying(self._vantage(scene, lit_for, None), matrix)
            vantage = replace(vantage, origin=np.zeros(3))
        layers = [main := self._layer(scene, lit_for, seen_from, style, hook, stats, interactive)]
        for place, (other, look) in enumerate(overlays):
            own = hook.first_overlay if hook and place == 0 else None
            layers.append(self._layer(other, view, vantage, look, own, stats))
        has_ground = style.grid or style.contact_shadow
        if has_ground:
            self._ground.prepare(main.drawing, scene)
        axes = []
        if style.axes:
            lines = self._ground.axes(scene)
            axes.append(self._layer(lines, view, vantage, lines.style, None, stats))

        blends = has_ground or any(each.drawing.draws.has_blending for each in layers)
        direct = not (blends or hook or target.samples) and self._shaders_can_encode()
        if direct:
            for layer in (*layers, *axes):
                layer.drawing.defines |= {"ENCODE_SRGB"}
        target.begin(vantage, style.background, direct)
        for layer in layers:
            layer.draw_opaque(target, self.occlusion)
        for layer in axes:
            with self.device.enabled(raw.DEPTH_CLAMP):
                layer.draw_opaque(target, self.occlusion)
        if has_ground:
            with target.masked("depth_mask", False):
                self._ground.draw(main.drawing)
        for layer in layers:
            layer.draw_blended(target)
        if hook and hook.ghost:
            main.draw_ghost(target)
        target.finish()
        stats.warnings = main.drawing.draws.warnings
        self._tidy()
        return stats

    def data(
        self,
        scene: Scene,
        view: View,
        style: Style,
        outputs: Collection[str],
        crop: Rectangle | None = None,
    ) -> dict[str, Array]:
        found = self._data_target.render(self.plain_pass(scene, view, style, crop), outputs)
        self._tidy()
        return found

    def pick(
        self, scene: Scene, view: View, style: Style, pixel: tuple[float, float]
    ) -> Hit | None:
        """What is seen at a pixel, counted from the top left."""
        # A point is clipped by its centre, so that must be in the picture too.
        reach = int(style.point_size / 2) + 1
        crop = (int(pixel[0]) - reach, int(pixel[1]) - reach, 2 * reach + 1, 2 * reach + 1)
        names = ("ids", "instances", "triangle_ids", "positions", "depth")
        found = self._pick_target.render(self.plain_pass(scene, view, style, crop), names)
        node, row, triangle, position, depth = (found[name][reach, reach] for name in names)
        return Hit(int(node), int(row), int(triangle), position, float(depth)) if node else None

    def prepare_stand_ins(self, scene: Scene) -> None:
        """Start on them in the background, so that they are ready for the first drag."""
        self.stand_ins.prepare(self._draw_lists.of(scene))

    def lit_pass(self, scene: Scene, view: View, style: Style) -> Pass:
        """The colour pass as `paint` would set it up, for `capture`."""
        return self._layer(
            scene, view, self._vantage(scene, view, None), style, None, Stats()
        ).drawing

    def plain_pass(self, scene: Scene, view: View, style: Style, crop: Rectangle | None) -> Pass:
        vantage = self._vantage(scene, view, crop)
        return Pass(self.device, self._draw_lists.of(scene), vantage, style)

    def _layer(
        self,
        scene: Scene,
        view: View,
        vantage: Vantage,
        style: Style,
        hook: Hook | None,
        stats: Stats,
        interactive: bool = False,
    ) -> Layer:
        drawing = Pass(self.device, self._draw_lists.of(scene), vantage, style, hook, stats)
        if interactive:
            self.stand_ins.prepare(drawing.draws)
            drawing.coarse = any(batch.geometry.stand_ins for batch in drawing.draws.batches)
        drawing.lighting = Illumination(drawing, scene, view, lambda: self._surroundings)
        return Layer(drawing, scene, view)

    def _vantage(self, scene: Scene, view: View, crop: Rectangle | None) -> Vantage:
        vantage = Vantage.of(view, scene._placed().loose_bounds)
        return vantage.cropped(*crop) if crop else vantage

    def _shaders_can_encode(self) -> bool:
        """A user's fragment shader that does not go through color.glsl writes linear light."""
        files = self.device.programs.files
        return all(files.mentions(name, "ENCODE_SRGB") for name in ("mesh.frag", "stroke.frag"))

    def _tidy(self) -> None:
        self._draw_lists.release_retired()
        self.device.collect()

    @cached_property
    def stand_ins(self) -> "StandIns":
        from viewer.gpu.standins import StandIns

        return StandIns(self.device.is_software)

    @cached_property
    def _surroundings(self) -> "Surroundings":
        from viewer.gpu.environment import Surroundings

        return Surroundings(self.device)

    @cached_property
    def _ground(self) -> "Ground":
        from viewer.gpu.ground import Ground

        return Ground(self.device)
