"""Our own work in a frame, which is what limits a real GPU: Python's time, and calls to OpenGL."""

import sys
import time
from contextlib import ExitStack
from typing import Any
from unittest import mock

import moderngl
import numpy as np

import viewer
from benchmark.workloads import SIZE, ball
from viewer.gpu.draw.target import Target
from viewer.gpu.gl.context import open_context
from viewer.gpu.gl.raw import RawGL
from viewer.gpu.gl.software import HARDWARE
from viewer.gpu.scene_renderer import SceneRenderer
from viewer.scene.fitting import view_of


def measure(nodes: int, inside: bool) -> tuple[float, int]:
    """Milliseconds and calls a frame, as the camera moves. The drawing itself is skipped."""
    side = nodes ** (1 / 3)
    matrices = np.tile(np.eye(4) * (0.3, 0.3, 0.3, 1), (nodes, 1, 1))
    matrices[:, :3, 3] = np.random.default_rng(0).uniform(-side / 2, side / 2, (nodes, 3))
    scene = viewer.Scene()
    scene.add_many(viewer.Mesh(*ball(1)), matrices)
    ways = [(np.sin(turn), 0.3, np.cos(turn)) for turn in np.arange(60) * 0.02]
    cameras = [
        viewer.Camera.look_at(np.multiply(way, side * (0.2 if inside else 3)), (0, 0, 0))
        for way in ways
    ]
    with open_context() as device, ExitStack() as skipping:
        device.tuning = HARDWARE
        scene_renderer, target = SceneRenderer(device), Target(device, 0)

        def frame(camera: viewer.Camera) -> float:
            start = time.perf_counter()
            scene_renderer.render(target, scene, view_of(scene, camera, SIZE), scene.style)
            return time.perf_counter() - start

        skipped: list[object] = []
        for owner, name in [(moderngl.VertexArray, "render"), (moderngl.Framebuffer, "clear")]:
            skipping.enter_context(
                mock.patch.object(owner, name, lambda *_, **__: skipped.append(1))
            )
        milliseconds = 1000 * float(np.median([frame(camera) for camera in cameras]))
        skipped.clear()
        return milliseconds, _count_calls(lambda: frame(cameras[-2])) + len(skipped)


def _count_calls(work: Any) -> int:
    """Entries into moderngl's compiled core, and our own calls by address."""
    count = 0

    def note(frame: Any, event: str, argument: Any) -> None:
        nonlocal count
        if event == "c_call":
            count += type(getattr(argument, "__self__", None)).__module__.startswith("mgl")
        elif event == "call":
            code = frame.f_code
            is_setter = code.co_filename == moderngl.__file__ and code.co_varnames == (
                "self",
                "value",
            )
            count += is_setter or code is RawGL._call.__code__

    sys.setprofile(note)
    try:
        work()
    finally:
        sys.setprofile(None)
    return count
