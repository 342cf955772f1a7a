"""Work that is skipped for speed changes no pixel."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import viewer
from tests.check.shader_edits import edited
from tests.gpu.worked import scene_of
from tests.support import quad
from viewer import maths, primitives
from viewer.gpu.draw import hidden_points
from viewer.gpu.draw.context import DrawContext
from viewer.gpu.draw.dirty import dirty_rectangles
from viewer.gpu.gl import software
from viewer.gpu.gl.constants import constants, specialized
from viewer.gpu.gl.device import EVERYWHERE
from viewer.gpu.passes.back_faces import BackFaceQueries


def device_of(renderer):
    return renderer._run(lambda held: held.scene_renderer.device)


def tune(monkeypatch, renderer, **changes):
    monkeypatch.setattr(device_of(renderer), "tuning", software.LLVMPIPE._replace(**changes))


@given(st.integers(0, 2**16), st.integers(1, 9), st.integers(1, 200), st.integers(1, 200))
def test_dirty_rectangles_cover_each_extent_once_and_little_else(seed, count, width, height):
    extents = np.sort(np.random.default_rng(seed).uniform(-50, 250, (count, 2, 2)), axis=1)
    covered = np.zeros((300, 300), int)
    for x, y, across, up in dirty_rectangles(extents.reshape(-1, 4), (width, height)):
        covered[y : y + up, x : x + across] += 1
    centers = np.dstack(np.meshgrid(np.arange(width), np.arange(height)))[:, :, None] + 0.5
    outside = np.maximum(extents[:, 0] - centers, centers - extents[:, 1]).max(axis=3).min(axis=2)
    inside = covered[:height, :width]
    assert inside.sum() == covered.sum() and inside.max() <= 1
    assert inside[outside < 0.5].all() and not inside[outside > 32].any()


@pytest.mark.parametrize("shape", ["nodes", "meshlets"])
def test_no_sample_is_left_over_from_the_frame_before(renderers, monkeypatch, shape):
    renderer, camera = renderers(333, 251, 4), viewer.Camera.look_at((0, 0, 9))
    tune(monkeypatch, renderer, partial_clear_below=2)
    mesh = primitives.torus(0.9, 0.1, 200) if shape == "meshlets" else primitives.cube(0.7)

    def frames():
        scene, random = viewer.Scene(), np.random.default_rng(2)
        nodes = [scene.add(mesh) for _ in range(1 if shape == "meshlets" else 5)]
        for _ in range(12):
            for node in nodes:
                turn = maths.rotation(random.normal(size=3), random.uniform(0, 180))
                node.matrix = maths.translation(random.uniform(-4, 4, 3)) @ turn
            yield renderer.render(scene, camera).color

    quick = list(frames())
    monkeypatch.setattr(DrawContext, "extents", EVERYWHERE)
    assert np.array_equal(quick, list(frames()))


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

    tune(monkeypatch, renderer, hidden_points_from=1000)
    monkeypatch.setattr(hidden_points, "_may_show", noting)
    culled = renderer.render(scene, camera, outputs, point_size=size)
    assert np.array_equal(culled.color, whole.color) and np.array_equal(culled.depth, whole.depth)
    assert shares[0] < most_left


@pytest.mark.parametrize(
    ("shape", "shares"), [("closed", (0, 0.5)), ("open", (0.01, 0.5)), ("inside out", (0.5, 1))]
)
def test_back_faces_are_shaded_only_if_they_show(renderers, monkeypatch, shape, shares):
    ring, renderer, found = primitives.torus(1, 0.4, 64), renderers(96, 64, 4), []
    triangles = {"closed": ring.triangles, "open": ring.triangles[len(ring.triangles) // 9 :]}
    mesh = viewer.Mesh(ring.positions, triangles.get(shape, ring.triangles[:, ::-1]))
    # Unlit, because a front and a back face can tie for a sample on the outline.
    scene = scene_of(mesh, viewer.Material("tomato", unlit=True))
    cameras = [viewer.Camera.look_at(eye) for eye in [(0, 5, 0.1), (0.1, -5, 0), (3, 1, 3)]]

    def noting(self, context, batch, ranges, target, real=BackFaceQueries._backs_that_show):
        self._pauses.clear()
        parts = real(self, context, batch, ranges, target)
        found.append(sum(counts.sum() for _, counts in parts) / ranges[1].sum())
        return parts

    tune(monkeypatch, renderer, back_face_queries_from=1 << 30)
    whole = [renderer.render(scene, camera).color for camera in cameras]
    tune(monkeypatch, renderer)
    assert np.array_equal(whole, [renderer.render(scene, camera).color for camera in cameras])
    monkeypatch.setattr(BackFaceQueries, "_backs_that_show", noting)
    assert np.array_equal(whole, [renderer.render(scene, camera).color for camera in cameras])
    assert shares[0] <= max(found) <= shares[1]


def test_a_constant_keeps_its_value_and_its_line():
    text = "uniform mat3 turn;\nuniform vec3 colors[COUNT];\nuniform float other;"
    defines = constants(turn=np.arange(9).reshape(3, 3), colors=[(1, 2, 3), (4, 5, 0.5)])
    assert specialized(text, defines).split("\n") == [
        "const mat3 turn = mat3(0.0, 3.0, 6.0, 1.0, 4.0, 7.0, 2.0, 5.0, 8.0);",
        "const vec3 colors[COUNT] = vec3[](vec3(1.0, 2.0, 3.0), vec3(4.0, 5.0, 0.5));",
        "uniform float other;",
    ]


def test_constants_give_the_picture_that_uniforms_do(gl, monkeypatch):
    def frames(specializes):
        tuning = software.LLVMPIPE._replace(specializes=specializes)
        monkeypatch.setattr(software, "tuning_for", lambda _: tuning)
        scene = scene_of(primitives.teapot())
        with viewer.Renderer(96, 64, samples=0) as renderer:
            yield renderer.render(scene).color
            scene.node(1).material = metal = viewer.Material("gold", metallic=1, roughness=0.4)
            yield renderer.render(scene).color
            metal.metallic, metal.emissive = 0.5, (0.2, 0, 0)
            yield renderer.render(scene, exposure=0.5).color
            names = {name for each in device_of(renderer).programs.linked for name in each.defines}
            assert ("CONSTANT_metallic 1.0" in names) == specializes

    # Folding constants may round otherwise, which can tip a byte.
    assert np.abs(np.subtract(list(frames(True)), list(frames(False)), dtype=int)).max() <= 1


def test_a_shader_edited_while_it_runs_gets_its_uniforms_as_declared(gl, tmp_path, monkeypatch):
    monkeypatch.setattr(software, "tuning_for", lambda _: software.LLVMPIPE)
    scene, declared = scene_of(primitives.teapot()), "uniform float shininess;"
    with viewer.Renderer(
        shaders=edited(tmp_path, ("classic.glsl", declared, declared))
    ) as renderer:
        before = renderer.render(scene).color
        edited(tmp_path, ("classic.glsl", declared, "uniform int shininess;"))
        renderer._run(lambda held: held.scene_renderer.device.reload_shaders())
        assert np.abs(renderer.render(scene).color - before.astype(int)).max() <= 1
