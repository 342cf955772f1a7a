"""What a pass is, and the state of the frame that it works on."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from viewer.gpu.draw.camera import CameraUniforms
from viewer.gpu.draw.context import DrawContext, ShaderHook
from viewer.gpu.draw.drawlist import DrawLists
from viewer.gpu.draw.frustum_culling import VisibleSet
from viewer.gpu.draw.target import Target
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.uploads import Binding
from viewer.gpu.lighting.lights import LightUniforms
from viewer.scene.scene import Scene
from viewer.scene.style import NORMAL_LENGTH, Style
from viewer.scene.view import View


class Layer:
    """One scene in a frame. It is lit for `view`, and seen by `camera` if that is another."""

    def __init__(
        self,
        device: Device,
        scene: Scene,
        view: View,
        style: Style,
        camera: CameraUniforms | None = None,
        hook: ShaderHook | None = None,
    ) -> None:
        self.scene, self.view, self.style = scene, view, style
        self.camera = camera or CameraUniforms.of(view, scene)
        self.draws = device.kept(DrawLists).of(scene)
        self.context = DrawContext(device, self.draws, self.camera, style, hook)
        self.lights = self.context.lighting = LightUniforms(self.context, scene, view)
        if style.color_by == "depth" or style.draw == "normals":
            self._measure()

    @cached_property
    def visible(self) -> VisibleSet:
        return self.context.visible()

    @cached_property
    def opaque(self) -> VisibleSet:
        draws = self.draws
        apart = draws.blended | draws.transmissive if self.shows_glass else draws.blended
        return self.visible.among(~apart)

    @cached_property
    def shows_glass(self) -> bool:
        """Whether there are transmissive surfaces, and the style and the shaders draw them so."""
        style = self.style
        return (
            self.draws.has_transmission
            and style.shading in ("auto", "pbr")
            and style.color_by == "material"
            and style.draw in ("filled", "edges", "normals")
            and self.context.device.programs.files.mentions("mesh.frag", "layered_color")
        )

    def _measure(self) -> None:
        outline, view = self.scene.outline(), self.view
        if outline is not None:
            depths = outline @ view.depth_row[:3] + view.depth_row[3]
            nearest = max(depths.min(), view.near)
            farthest = max(depths.max(), nearest + 1e-5 * abs(nearest) + 1e-30)
            self.context.uniforms["depth_span"] = (nearest, farthest)
            self.context.uniforms["normal_length"] = np.ptp(outline, axis=0).max() * NORMAL_LENGTH


@dataclass
class FrameState:
    device: Device
    target: Target
    layers: list[Layer]  # the first is the main one, whose style holds for the whole frame
    outputs: Collection[str] = ()  # data that the opaque pass writes beside the colour, if it can
    has_outputs: bool = False  # whether it did
    needs: set[str] = field(default_factory=set)  # of all the passes that run
    textures: dict[str, Binding] = field(default_factory=dict)  # left by earlier passes

    @property
    def main(self) -> Layer:
        return self.layers[0]

    @property
    def style(self) -> Style:
        return self.main.style


@dataclass(frozen=True)
class RenderPass:
    """A step of the frame. It runs if it is `wanted`, or `provides` what a wanted one `needs`.

    `reach` is how far a pixel looks at its neighbours, in pixels, given the picture's size.
    """

    run: Callable[[FrameState], None]
    wanted: Callable[[FrameState], object] = lambda frame: False
    needs: Collection[str] = ()
    provides: Collection[str] = ()
    reach: Callable[[Style, tuple[int, int]], float] = lambda style, size: 0
    reaches_in: Callable[[Scene], bool] = lambda scene: True  # false where `reach` does not apply


def render_pass(**fields: Any) -> Callable[[Callable[[FrameState], None]], RenderPass]:
    return partial(RenderPass, **fields)


def always(frame: FrameState) -> bool:
    return True
