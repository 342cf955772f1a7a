"""Sets up a frame and runs its passes, for the window, the headless renderer and the checks."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from viewer._util.validate import Array
from viewer.gpu.draw.camera import CameraUniforms, Rectangle
from viewer.gpu.draw.context import DrawContext, Stats
from viewer.gpu.draw.drawlist import DrawLists
from viewer.gpu.draw.scalars import shaders_without_scalars
from viewer.gpu.draw.target import Target
from viewer.gpu.gl.device import Device
from viewer.gpu.passes import PASSES
from viewer.gpu.passes.data import DataTarget
from viewer.gpu.passes.frame import FrameState, Layer, RenderPass
from viewer.scene import scalars
from viewer.scene.scene import Scene
from viewer.scene.style import Style
from viewer.scene.view import View

if TYPE_CHECKING:
    from viewer.gpu.draw.lod import LodBuilder


@dataclass(frozen=True)
class Hit:
    node: int
    instance: int
    triangle: int  # −1 on a line or a point
    position: Array
    depth: float
    point: int = -1  # the vertex, on a point


class SceneRenderer:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.passes: Sequence[RenderPass] = PASSES
        self._draw_lists = device.kept(DrawLists)

    def render(
        self,
        target: Target,
        scene: Scene,
        view: View,
        style: Style,
        interactive: bool = False,
    ) -> Stats:
        return self.render_layers(target, [Layer(self.device, scene, view, style)], interactive)

    def render_layers(
        self,
        target: Target,
        layers: Sequence[Layer],
        interactive: bool = False,
        passes: Sequence[RenderPass] = (),
    ) -> Stats:
        """With `interactive`, a heavy main layer may be drawn as LODs: see `Stats.exact`."""
        return self._run(FrameState(self.device, target, list(layers)), interactive, passes)

    def _run(
        self, frame: FrameState, interactive: bool = False, passes: Sequence[RenderPass] = ()
    ) -> Stats:
        main, passes = frame.main, passes or self.passes
        stats = Stats(warnings=main.draws.warnings)
        if scalars.shown(main.draws.instances, main.style) and not main.context.scalars:
            own = ", ".join(shaders_without_scalars(self.device))
            stats.warnings = [
                *stats.warnings,
                f"scalars are not drawn: your {own} has no VERTEX_SCALARS",
            ]
        if interactive:
            self.lod.prepare(main.draws)
            main.context.coarse = any(batch.geometry.lod for batch in main.draws.batches)
        for layer in frame.layers:
            layer.context.stats = stats
            stats.instances += int(np.count_nonzero(layer.visible.shown))

        wanted = [each.wanted(frame) for each in passes]
        frame.needs.update(*(each.needs for each in compress(passes, wanted)))
        for each, is_wanted in zip(passes, wanted, strict=True):
            if is_wanted or frame.needs.intersection(each.provides):
                each.run(frame)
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
        found = self._data(self.unlit_context(scene, view, style, crop), outputs, "data")
        self._tidy()
        return found

    def outputs(
        self,
        target: Target,
        scene: Scene,
        view: View,
        style: Style,
        names: Collection[str],
        crop: Rectangle | None = None,
    ) -> tuple[dict[str, Array], list[str]]:
        """The colour and the data, in one pass where that gives the same; and the warnings."""
        data = [name for name in names if name != "color"]
        if "color" not in names:
            return self.data(scene, view, style, data, crop) if data else {}, []
        scalars.check_choice(scene, style)
        layer = Layer(self.device, scene, view, style, CameraUniforms.of(view, scene, crop))
        stats = self._run(frame := FrameState(self.device, target, [layer], data))
        found = {"color": target.read()}
        if frame.has_outputs:
            found |= self.device.kept(DataTarget, "data").read(layer.context, data)
        elif data:
            found |= self.data(scene, view, style, data, crop)
        return found, stats.warnings

    def pick(
        self, scene: Scene, view: View, style: Style, pixel: tuple[float, float]
    ) -> Hit | None:
        """What is seen at a pixel, counted from the top left."""
        # A point is clipped by its centre, so that must be in the picture too.
        reach = int(style.point_size / 2) + 1
        crop = (int(pixel[0]) - reach, int(pixel[1]) - reach, 2 * reach + 1, 2 * reach + 1)
        names = ("ids", "instances", "triangle_ids", "positions", "depth", "point_ids")
        found = self._data(self.unlit_context(scene, view, style, crop), names, "pick")
        node, row, triangle, position, depth, point = (found[name][reach, reach] for name in names)
        hit = Hit(int(node), int(row), int(triangle), position, float(depth), int(point))
        return hit if node else None

    def prepare_lod(self, scene: Scene) -> None:
        """Start on them in the background, so that they are ready for the first drag."""
        self.lod.prepare(self._draw_lists.of(scene))

    def unlit_context(
        self, scene: Scene, view: View, style: Style, crop: Rectangle | None
    ) -> DrawContext:
        camera = CameraUniforms.of(view, scene, crop)
        return DrawContext(self.device, self._draw_lists.of(scene), camera, style)

    def _data(self, context: DrawContext, outputs: Collection[str], name: str) -> dict[str, Array]:
        target = self.device.kept(DataTarget, name)
        target.draw(context, context.visible(), outputs)
        return target.read(context, outputs)

    def _tidy(self) -> None:
        self._draw_lists.release_retired()
        self.device.collect()

    @cached_property
    def lod(self) -> "LodBuilder":
        from viewer.gpu.draw.lod import LodBuilder

        return LodBuilder(self.device.tuning.lod_budget)
