"""Opaque triangles, lines and points."""

from viewer.gpu.passes.data import DataTarget, can_go_beside_color
from viewer.gpu.passes.frame import FrameState, always, render_pass
from viewer.gpu.passes.occlusion_culling import OcclusionCulling
from viewer.scene.style import Style


def _stroke_reach(style: Style, size: tuple[int, int]) -> float:
    """A wide point vanishes once its centre leaves the viewport."""
    return max(style.point_size, style.line_width) / 2


@render_pass(wanted=always, reach=_stroke_reach)
def opaque(frame: FrameState) -> None:
    frame.has_outputs = bool(frame.outputs) and can_go_beside_color(frame, frame.outputs)
    if frame.has_outputs:
        with frame.device.kept(DataTarget, "data").beside_color(frame, frame.outputs):
            _draw(frame)
    else:
        _draw(frame)


def _draw(frame: FrameState) -> None:
    for layer in frame.layers:
        context, mode, target = layer.context, layer.style.draw, frame.target
        with context.clipping():
            if mode == "filled":
                frame.device.kept(OcclusionCulling).draw(context, layer.opaque, target)
            elif mode in ("edges", "normals", "hidden-line"):
                # A line is flat across its width, so a sloping surface must give way by that much.
                slope = layer.style.line_width / 2 + 0.5
                with frame.device.depth_offset(layer.camera.convention, slope, 2):
                    if mode == "hidden-line":
                        with target.masked("color_mask", (False,) * 4):
                            context.triangles(layer.visible, "depth")
                    else:
                        context.triangles(layer.opaque, "color")
            if mode != "vertices":
                context.own_strokes(layer.opaque.shown, "color")
