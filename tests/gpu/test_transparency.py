"""Blended surfaces that overlap or cut each other, against rays cast by hand."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.gpu.worked import BLACK, FRONT, assert_shows, decode, encode, pixel_points
from tests.support import quad
from viewer import maths, primitives
from viewer.gpu.mesh.convex import is_convex
from viewer.gpu.passes import depth_peeling

# Direct3D's standard pattern, which Mesa has too: in pixels from the centre, with y up.
SAMPLES = {0: [(0, 0)], 4: np.array([(-2, -6), (6, -2), (-6, 2), (2, 6)]) / 16}


def crossing(count, alpha=0.5):
    """Sheets z = a·x + b·y + c that fill the view, and cut each other."""
    rng, scene = np.random.default_rng(count), viewer.Scene()
    planes = rng.uniform(-1, 1, (count, 3)) * (0.6, 0.6, 0.2)
    colors = np.column_stack([rng.uniform(0, 1, (count, 3)), np.full(count, alpha)])
    for (a, b, c), color in zip(planes, colors, strict=True):
        shear = [(1, 0, 0, 0), (0, 1, 0, 0), (a, b, 1, c), (0, 0, 0, 1)]
        scene.add(quad(1.3), shear, viewer.Material(color, unlit=True))
    return scene, planes, colors


def cast(planes, colors, samples):
    """The picture, and where no two sheets are so near each other as to count as one layer."""
    mean, clear = 0, True
    for offset in SAMPLES[samples]:
        heights = (pixel_points(64) + np.append(np.divide(offset, 32), 1)) @ planes.T
        light = np.zeros((64, 64, 3))
        for each in np.moveaxis(colors[np.argsort(heights)], 2, 0):
            light += each[..., 3:] * (decode(each[..., :3]) - light)
        mean += light / len(SAMPLES[samples])
        clear &= np.diff(np.sort(heights)).min(axis=-1) > 1.2 / 32 / 32 + 1e-4
    return mean, clear


def assert_in_order(renderer, count, samples, alpha=0.5):
    scene, planes, colors = crossing(count, alpha)
    expected, clear = cast(planes, colors, samples)
    color = renderer.render(scene, FRONT, background=BLACK).color[..., :3]
    assert clear.mean() > 0.5
    assert np.abs(color - encode(expected))[clear].max() <= 0.6
    return scene, expected


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (0, {}),
        (4, {}),
        (4, {"convention": "vulkan", "reversed_depth": True}),
        (0, {"convention": "vulkan", "reversed_depth": True, "clip_control": False}),
    ],
)
def test_sheets_that_cut_each_other_are_in_order_at_every_sample(renderers, samples, options):
    renderer = renderers(samples=samples, **options)
    scene, expected = assert_in_order(renderer, 6, samples)
    by_sorting = renderer.render(scene, FRONT, background=BLACK, transparency="sorted")
    assert np.abs(by_sorting.color[..., :3] - encode(expected)).max() > 30


def test_layers_past_the_limit_are_sorted_and_none_is_lost(renderers):
    # Sixteen layers in front leave 2⁻¹⁶ of whatever is out of order.
    assert_in_order(renderers(), 20, 0)
    scene = crossing(20, alpha=0.05)[0]
    alpha = renderers().render(scene, FRONT, background=(0, 0, 0, 0)).color[..., 3]
    assert (alpha == round(255 * (1 - 0.95**20))).all()


def test_tiles_are_peeled_too(renderers, monkeypatch):
    monkeypatch.setattr("viewer.gpu.renderer._LARGEST_TILE", 48)
    assert_in_order(renderers(samples=4), 4, 4)


def test_the_first_releases_shaders_are_peeled_too(gl, tmp_path):
    for name in ("mesh.vert", "mesh.frag"):
        shutil.copy(Path(__file__).parents[1] / "fixtures/version-1/shaders" / name, tmp_path)
    with viewer.Renderer(64, 64, 4, shaders=tmp_path) as renderer:
        assert_in_order(renderer, 3, 4)


@pytest.mark.parametrize("software", [True, False])
def test_an_opaque_sheet_hides_the_layers_behind_it(renderers, monkeypatch, software):
    renderer = renderers(samples=4)
    device = renderer._run(lambda held: held.scene_renderer.device)
    monkeypatch.setattr(device, "tuning", device.tuning._replace(peels_by_depth_test=software))
    scene, planes, colors = crossing(5)
    colors[0, 3] = 1
    scene.nodes[0].material = viewer.Material(colors[0], unlit=True)
    expected, clear = cast(planes, colors, 4)
    color = renderer.render(scene, FRONT, background=BLACK).color[..., :3]
    assert np.abs(color - encode(expected))[clear].max() <= 0.6


def test_surfaces_in_one_plane_do_not_z_fight(renderers):
    scene, tilt = viewer.Scene(), maths.rotation((1, 2, 0), 30)
    scene.add(quad(3), tilt, viewer.Material((1, 0, 0, 0.5), unlit=True))
    turned = tilt @ maths.rotation((0, 0, 1), 57)
    scene.add(quad(4), turned, viewer.Material((0, 0, 1, 0.5), unlit=True))
    assert_shows(renderers(samples=4).render(scene, FRONT, background=BLACK), (0.25, 0, 0.5))


def test_lines_and_points_take_their_place_between_surfaces(renderers):
    scene, red = viewer.Scene(), viewer.Material((1, 0, 0, 0.5), unlit=True)
    ends = [(-1, 0, -1), (1, 0, 1), (-0.5, 0.5, -1), (0.5, 0.5, 1)]
    scene.add(viewer.Mesh(ends, lines=[(0, 1)], points=[2, 3]), material=red)
    scene.add(quad(), material=viewer.Material((0, 0, 1, 0.5), unlit=True))
    frame = renderers().render(scene, FRONT, background=BLACK, line_width=4, point_size=6)
    for row in (32, 16):
        expected = encode(np.array([(0.25, 0, 0.5), (0.5, 0, 0.25)]))
        assert frame.color[row, [16, 48], :3] == pytest.approx(expected, abs=0.6)


def test_what_sorting_gets_right_is_not_peeled(renderers, monkeypatch):
    peeled = []
    monkeypatch.setattr(depth_peeling.DepthPeeling, "draw", lambda *_: peeled.append(True))
    scene, glass = viewer.Scene(), viewer.Material((1, 1, 1, 0.5))
    places = [maths.translation((x, 0, z)) for x in (-2, 0, 2) for z in (-2, 0, 2)]
    scene.add_many(primitives.sphere(), places, glass)
    scene.add(quad(0.5, z=-4), material=glass)
    renderers().render(scene, shading="unlit")
    assert not peeled
    scene.add(primitives.torus(), maths.translation((0, 9, 0)), glass)
    renderers().render(scene, shading="unlit")
    assert peeled


def test_a_dent_is_not_convex():
    ball = primitives.sphere(1.0)
    dented = np.where(ball.positions[:, 1:2] > 0.99, 0.9, 1) * ball.positions
    assert is_convex(ball.positions, ball.triangles) and not is_convex(dented, ball.triangles)
