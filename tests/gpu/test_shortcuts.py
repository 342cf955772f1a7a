"""Work that is skipped for speed changes no pixel."""

import numpy as np
import pytest

import viewer
from tests.support import quad
from viewer import maths, primitives
from viewer.gpu.draw import hidden_points
from viewer.gpu.draw.context import DrawContext
from viewer.gpu.gl.device import EVERYWHERE


@pytest.mark.parametrize("convention", ["opengl", "vulkan"])
def test_clearing_and_resolving_only_what_was_drawn(renderers, monkeypatch, convention):
    renderer, camera = renderers(96, 64, 4, convention=convention), viewer.Camera.look_at((0, 0, 9))
    looks = [{}, {}, {"axes": True}, {}, {"grid": True}, {}, {"background": (1, 0, 0, 0)}, {}]
    looks += [{"draw": "vertices", "point_size": 15}, {}]

    def frames():
        scene, random = viewer.Scene(), np.random.default_rng(0)
        node = scene.add(primitives.cube())
        for look in looks:
            node.matrix = maths.translation(random.uniform(-4, 4, 3))
            yield renderer.render(scene, camera, **look).color

    quick = list(frames())
    monkeypatch.setattr(DrawContext, "extents", EVERYWHERE)
    assert np.array_equal(quick, list(frames()))


@pytest.mark.parametrize(
    ("samples", "size", "most_left"),
    [(0, 1, 0.5), (0, 2, 0.5), (0, 3, 0.5), (4, 2, 0.9), (0, 5, 0.9)],
)
def test_points_that_others_hide_are_not_drawn(renderers, monkeypatch, samples, size, most_left):
    random, scene, shares = np.random.default_rng(1), viewer.Scene(), []
    points = random.uniform(-1, 1, (40_000, 3))
    scene.add(viewer.Mesh(points, colors=random.random(points.shape)))
    scene.add(quad(0.3, 0.9))
    camera = viewer.Camera.look_at((1, 1, 4), lens=viewer.Perspective(30, 3.2, 5))
    renderer, outputs = renderers(80, 60, samples), ("color", "depth")
    whole = renderer.render(scene, camera, outputs, point_size=size)

    def noting(*arguments, may_show=hidden_points._may_show):
        shares.append((kept := may_show(*arguments)).mean())
        return kept

    device = renderer._run(lambda held: held.scene_renderer.device)
    monkeypatch.setattr(device, "tuning", device.tuning._replace(hidden_points_from=1000))
    monkeypatch.setattr(hidden_points, "_may_show", noting)
    culled = renderer.render(scene, camera, outputs, point_size=size)
    assert np.array_equal(culled.color, whole.color) and np.array_equal(culled.depth, whole.depth)
    assert shares[0] < most_left
