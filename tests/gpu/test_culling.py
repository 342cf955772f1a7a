"""Whatever is culled, the picture is that of drawing everything."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import viewer
from tests.gpu.worked import FRONT, scene_of
from tests.support import quad
from viewer import maths, primitives
from viewer.gpu.draw.batches import fewer, portions
from viewer.gpu.draw.target import Target
from viewer.gpu.mesh.watertight import star_shaped_solids
from viewer.gpu.scene_renderer import SceneRenderer
from viewer.scene.fitting import view_of


@given(st.lists(st.booleans(), min_size=1, max_size=200), st.integers(1, 50))
def test_ranges_keep_their_primitives(chosen, size):
    limits = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    ranges = limits[::2], limits[1::2] - limits[::2]
    pieces = [
        [i for f, n in zip(*part, strict=True) for i in range(f, f + n)]
        for part in portions(ranges, size)
    ]
    assert [i for piece in pieces for i in piece] == np.flatnonzero(chosen).tolist()
    assert max(map(len, pieces)) <= size
    joined = list(fewer(ranges))
    assert len(joined) <= 32
    assert {i for f, n in joined for i in range(f, f + n)} >= set(np.flatnonzero(chosen))


def is_solid(positions, triangles):
    triangles = np.asarray(triangles)
    return star_shaped_solids(np.float32(positions), triangles, np.array([0, len(triangles)]))[0]


@pytest.mark.parametrize("name", ["cube", "sphere", "cone", "cylinder"])
def test_solids_are_known_and_nothing_that_can_show_a_back_face_is(name):
    mesh = getattr(primitives, name)()
    positions, triangles = mesh.positions, mesh.triangles
    assert is_solid(positions, triangles)
    assert is_solid(positions[triangles].reshape(-1, 3), np.arange(triangles.size).reshape(-1, 3))
    assert not is_solid(positions, triangles[1:])
    assert not is_solid(positions, triangles[:, ::-1])
    inside_out_twin = np.vstack([triangles, triangles[:, ::-1] + len(positions)])
    assert not is_solid(np.vstack([positions, positions / 2 + 3]), inside_out_twin)


def test_a_two_faced_sheet_is_no_solid():
    assert not is_solid(quad().positions, np.vstack([quad().triangles, quad().triangles[:, ::-1]]))


@pytest.fixture(scope="module")
def scenes():
    rng = np.random.default_rng(5)
    ring = primitives.torus(1.2, 0.5, 200)
    sectors = np.arctan2(ring.positions[:, 0], ring.positions[:, 2])[:, None] + (0, 2, 4)
    cut_open = viewer.Mesh(
        ring.positions + 500,
        ring.triangles[len(ring.triangles) // 9 :],
        colors=0.5 + 0.1 * np.cos(sectors) + (0, 0, 0.4) * ring.normals[:, 1:2] / 8,
    )
    large = scene_of(cut_open, matrix=maths.scaling((1, -1.5, 1)) @ maths.translation((-500,) * 3))
    made = {"large": large, "instanced": viewer.Scene(), "merged": viewer.Scene()}
    ball = primitives.sphere(0.27, 8)  # too small to cut each other, where depths would tie
    for i, place in enumerate((np.indices((9, 9, 9)).reshape(3, -1).T - 4) * 0.56):
        matrix = maths.translation(place) @ maths.scaling((1, (-1) ** i, 1))
        made["instanced"].add(ball, matrix)
        made["merged"].add(
            viewer.Mesh(ball.positions * rng.uniform(0.9, 1), ball.triangles), matrix
        )
    # A front and a back face can tie for a sample on the outline, and order then decides. Colours
    # that are the same on both sides keep that out of the comparison.
    for name, scene in made.items():
        scene.style.shading = "unlit"
        scene.style.color_by = "material" if name == "large" else "id"
    return made


@pytest.fixture(scope="module")
def both_ways(gl):
    """Colour and depth with every kind of culling, and with none."""
    with viewer.Renderer() as renderer:
        device = renderer._run(lambda render_context: render_context.scene_renderer.device)
        scene_renderer = renderer._run(lambda _: SceneRenderer(device))
        device.tuning = device.tuning._replace(occlusion_from=0, back_face_queries_from=0)

        def draw(scene, camera, convention, samples, culled):
            device.programs.files.customised = not culled
            target, view = Target(device, samples), view_of(scene, camera, (101, 75), convention)
            stats = scene_renderer.render(target, scene, view, scene.style)
            return target.read().astype(int), stats

        yield lambda *how: renderer._run(lambda _: (draw(*how, True), draw(*how, False)))


@settings(max_examples=30)
@given(
    kind=st.sampled_from(["large", "instanced", "merged"]),
    seed=st.integers(0, 2**16),
    convention=st.sampled_from(["opengl", "direct3d+reversed+infinite", "vulkan"]),
    samples=st.sampled_from([0, 4]),
    lens=st.sampled_from([viewer.Perspective(50), viewer.Perspective(70, 1, 4), viewer.Oblique(3)]),
)
def test_culling_changes_no_pixel(both_ways, scenes, kind, seed, convention, samples, lens):
    rng = np.random.default_rng(seed)
    camera = viewer.Camera.look_at(rng.normal(0, 2.5, 3), rng.normal(0, 0.7, 3), lens=lens)
    (culled, _), (whole, _) = both_ways(scenes[kind], camera, convention, samples)
    assert np.abs(culled - whole).max() <= 1


@pytest.mark.parametrize("kind", ["large", "instanced", "merged"])
def test_hidden_and_unseen_triangles_are_left_out(both_ways, scenes, kind):
    scene = scenes[kind]
    close = viewer.Camera.look_at((0, 0, 4), (1, 0, 0), lens=viewer.Perspective(15))
    (_, narrow), (_, whole) = both_ways(scene, close, "opengl", 0)
    (_, framed), _ = both_ways(scene, None, "opengl", 0)
    assert whole.triangles == scene.triangle_count
    assert narrow.triangles < 0.3 * whole.triangles
    assert framed.triangles < whole.triangles


def test_the_inside_of_a_solid_shows_from_within(renderers):
    room = scene_of(primitives.cube(10))
    assert (
        renderers().render(room, viewer.Camera.look_at((0, 0, 0), (0, 0, -1)), "depth").depth > 4.99
    ).all()


def test_a_wide_point_just_outside_the_picture_is_not_culled(renderers):
    scene = scene_of(viewer.Mesh([(1.05, -1, 0), (1.05, 1, 0)], lines=[(0, 1)]))
    assert renderers().render(scene, FRONT, "ids", line_width=8).ids[32].sum() == 2


@pytest.mark.parametrize("kind", ["mesh", "cloud"])
def test_a_stand_in_is_light_and_keeps_the_outline(renderers, kind):
    ring = primitives.torus(0.6, 0.3, 500)
    mesh = (
        ring
        if kind == "mesh"
        else viewer.Mesh(np.random.default_rng(0).permutation(ring.positions))
    )
    scene = scene_of(mesh, matrix=maths.rotation((1, 0, 0), 60))
    view = view_of(scene, FRONT, (64, 64))

    def job(render_context, interactive):
        look = scene.style.but(background=(0, 0, 0, 0))
        stats = render_context.scene_renderer.render(
            render_context.target, scene, view, look, interactive=interactive
        )
        render_context.scene_renderer.lod.wait()
        return stats, render_context.target.read()

    (first, exact), (dragged, coarse), (released, again) = (
        renderers()._run(lambda w, on=on: job(w, on)) for on in (True, True, False)
    )
    assert (first.exact, dragged.exact, released.exact) == (True, False, True)
    assert dragged.triangles < 80_000 < ring.triangles.shape[0] / 3
    assert (coarse[..., 3] != exact[..., 3]).mean() < 0.01
    assert np.array_equal(again, exact)
