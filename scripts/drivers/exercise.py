"""One profile of the driver matrix: `exercise.py PICTURES.npz`. The first line names the driver."""

import ctypes
import os
import sys
import tempfile
from dataclasses import replace

import numpy as np
from scenes import cases

import viewer
from viewer.cli.main import main
from viewer.gpu import scene_renderer
from viewer.gpu.gl import context, device, raw, software
from viewer.gpu.passes import PASSES
from viewer.gpu.passes.frame import RenderPass
from viewer.scene.options import OUTPUTS
from viewer.window.hosts.desktop import Window

SIZE = (128, 72)
DEBUG_OUTPUT, SYNCHRONOUS, ERRORS = 0x92E0, 0x8242, (0x824C, 0x824E)  # error, undefined behaviour
UINT, POINTER = ctypes.c_uint, ctypes.c_void_p
faults: list[str] = []
drivers: list[str] = []


@ctypes.CFUNCTYPE(None, UINT, UINT, UINT, UINT, ctypes.c_int, ctypes.c_char_p, POINTER)
def hear(source, kind, number, severity, length, message, user):
    if kind in ERRORS:
        faults.append(f"GL: {message.decode()}")


def with_debug_output(self, ctx, load_function, shaders=None, start=device.Device.__init__):
    listen = ctypes.CFUNCTYPE(None, POINTER, POINTER)(load_function("glDebugMessageCallback"))
    if (earlier := ctx.error) != "GL_NO_ERROR":
        faults.append(f"GL: {earlier} while the context was made")
    listen(hear, None)
    ctx.enable_direct(DEBUG_OUTPUT)
    ctx.enable_direct(SYNCHRONOUS)
    before = len(faults)
    ctx.enable_direct(0)  # a mistake on purpose, which must be heard
    assert faults.pop(before) and ctx.error == "GL_INVALID_ENUM"
    start(self, ctx, load_function, shaders)
    self.tuning = self.tuning._replace(occlusion_from=30_000)
    notes = ["hardware"] * (not self.is_software) + ["no-clip-control"] * (
        not self.has_clip_control
    )
    drivers.append(", ".join([self.name, self.raw.string(raw.VERSION), *notes]))


def render_and_compare() -> dict[str, np.ndarray]:
    pictures, ran = {}, set()

    def noting(each: RenderPass) -> RenderPass:
        return replace(each, run=lambda frame: (ran.add(each.run), each.run(frame)))

    # No feature need want these for them to be tried.
    wanting = RenderPass(
        lambda _: None, lambda frame: frame.style.axes, {"normals", "opaque_color"}
    )
    scene_renderer.PASSES = (*map(noting, PASSES), wanting)
    for label, options in {
        "msaa": {},
        "vulkan": {"samples": 0, "convention": "vulkan", "reversed_depth": True},
    }.items():
        with viewer.Renderer(*SIZE, **options) as renderer:
            for name, (scene, style, _) in cases().items():
                frame = renderer.render(scene, outputs=OUTPUTS, **style)
                pictures[f"{name} {label}"] = frame.color
                pictures[f"{name} {label} ids"] = frame.ids
                pictures[f"{name} {label} point_ids"] = frame.point_ids
                alone = renderer.render(scene, outputs=("color", "depth"), **style)
                if not np.allclose(alone.depth, frame.depth, rtol=1e-3):
                    faults.append(f"{name}: depth differs with the outputs asked for")
                if not np.allclose(frame.barycentrics.sum(-1), frame.triangle_ids >= 0, atol=1e-3):
                    faults.append(f"{name}: barycentrics do not add up to 1")
                if name != "heavy":  # whose triangles are smaller than a pixel
                    pictures[f"{name} {label} triangle_ids"] = frame.triangle_ids
                if not (frame.ids > 0).mean() > 0.05 < (frame.triangle_ids >= 0).mean():
                    faults.append(f"{name}: the ids are empty")
    faults.extend(f"no scene runs {each.run.__name__}" for each in PASSES if each.run not in ran)
    for name, (scene, style, is_compared) in cases().items():
        scene.style = scene.style.but(**style)
        convention = "direct3d" if name == "cut" else "opengl"
        if (
            is_compared
            and not (found := viewer.compare(scene, size=SIZE, convention=convention)).ok
        ):
            faults.append(f"compare on {name}: {found.first_failure}")
    return pictures


def open_the_window() -> None:
    run, seen = Window.run, []

    def until_drawn(app) -> None:
        if app.frames > 2 and not any(mode.busy for mode in app.modes):
            faults.extend(f"window: {each}" for each in app.notices.failures.values())
            seen.append(app.frames)
            app.quitting = True
        app.request_frame()

    Window.run = lambda window: run(window, until_drawn)
    for flags in ([], ["--pipeline"]):
        if main([*flags, "--size", "640x400"]) != 0:
            faults.append(f"the window failed with {flags}")
    assert len(seen) == 2


if __name__ == "__main__":
    device.Device.__init__ = with_debug_output
    if "AS_HARDWARE" in os.environ:
        software._NAMES = ()
    ways = context.candidates()[-1:] if "USE_GLX" in os.environ else context.candidates()[:1]
    context.candidates = lambda: ways
    for _ in range(6):
        viewer.Renderer(4, 4).close()
    print(f"{drivers[0]}, by {ways[0].label}", flush=True)
    np.savez(sys.argv[1], **render_and_compare())
    with tempfile.TemporaryDirectory() as settings:  # not the user's own
        os.environ["VIEWER_CONFIG_DIR"] = settings
        open_the_window()
    sys.exit("\n".join(dict.fromkeys(faults)) or 0)
