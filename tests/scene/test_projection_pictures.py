"""Measures rendered pictures, and never the matrices that made them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import viewer
from viewer import Camera, Material, maths, primitives

SIDE = 480
# The corners of a unit cube: the origin, one step along each axis, and the rest.
CORNERS = np.array([(i & 1, i >> 1 & 1, i >> 2) for i in range(8)], dtype=float)


def drawn_corners(renderers, projection, **options):
    """Where a small ball at each corner is drawn, as (x, y) with y up."""
    camera, found = Camera.named(CORNERS, 1, projection, **options), []
    scene = viewer.Scene()
    node = scene.add(primitives.sphere(0.012, 24), material=Material(color=(1, 1, 1)))
    for corner in CORNERS:  # one at a time, since one may hide another
        node.matrix = maths.translation(corner)
        frame = renderers(SIDE, SIDE, 4).render(scene, camera, background=(0, 0, 0, 0))
        cover = frame.color[..., 3]
        rows, columns = np.nonzero(cover)
        found.append(np.average([columns, -rows], axis=1, weights=cover[rows, columns]))
    return np.array(found)


@pytest.mark.parametrize(
    ("projection", "lengths"),
    [
        ("isometric", (0.8165, 0.8165, 0.8165)),
        ("dimetric", (0.9428, 0.9428, 0.4714)),
        ("trimetric", (0.9382, 0.8192, 0.6700)),
        ("cavalier", (1, 1, 1)),
        ("cabinet", (1, 1, 0.5)),
    ],
)
def test_foreshortening(renderers, projection, lengths):
    corners = drawn_corners(renderers, projection)
    unit = SIDE / Camera.named(CORNERS, 1, projection).lens.height
    x, y, z = edges = (corners[[1, 2, 4]] - corners[0]) / unit
    assert np.linalg.norm(edges, axis=1) == pytest.approx(lengths, abs=0.002)
    if projection.startswith("ca"):
        angles = [np.degrees(np.arctan2(*edge[::-1])) for edge in (x, y, -z)]
        assert angles == pytest.approx((0, 90, 45), abs=0.2)


@pytest.mark.parametrize(
    ("projection", "converging"), [("one-point", "z"), ("two-point", "xz"), ("three-point", "xyz")]
)
def test_vanishing_points(renderers, projection, converging):
    corners = drawn_corners(renderers, projection)
    whole = Camera.named(CORNERS, 1, projection).resolve((SIDE, SIDE)).clip_from_world
    for axis, name in enumerate("xyz"):
        starts = np.flatnonzero(CORNERS[:, axis] == 0)
        edges = corners[starts + (1 << axis)] - corners[starts]
        spread = np.ptp(np.degrees(np.unwrap(np.arctan2(*edges.T))))
        point = maths.vanishing_point(np.eye(3)[axis], whole, (SIDE, SIDE))
        if name not in converging:
            assert spread < 0.1 and point is None
            continue
        assert spread > 5
        # Each of the four edges points at it.
        toward = (point - 0.5) * (1, -1) - corners[starts]
        turns = np.arctan2(*edges.T) - np.arctan2(*toward.T)
        assert np.abs(np.sin(turns)).max() < 0.005


@pytest.mark.parametrize("convention", ["opengl", "direct3d", "vulkan+reversed"])
def test_opencv_is_exact_to_the_pixel_centre(renderers, convention):
    """Specks a fiftieth of a pixel wide are drawn only if they lie on a pixel's very centre."""
    K = np.array([[310.5, 4, 70.3], [0, 295.25, 91.8], [0, 0, 1]])
    R, t = Rotation.from_rotvec((0.4, -1.1, 2)).as_matrix(), np.array([0.3, -2, 1])
    camera, speck = Camera.from_opencv(K, R, t, (160, 120)), np.array([(-1, -1), (1, -1), (0, 1)])
    pixels, depths = np.array([(0, 0), (159, 0), (0, 119), (159, 119), (70, 33)]), np.arange(2, 7)

    def render(offset):
        image = (pixels[:, None] + offset + 0.01 * speck).reshape(-1, 2)
        rays = np.column_stack([image, np.ones(15)]) @ np.linalg.inv(K).T
        scene = viewer.Scene()
        positions = (rays * depths.repeat(3)[:, None] - t) @ R
        scene.add(viewer.Mesh(positions, np.arange(15).reshape(5, 3)))
        renderer = renderers(160, 120, convention=convention)
        return renderer.render(scene, camera, outputs=("depth",)).depth

    depth = render(0)
    assert np.count_nonzero(depth) == 5
    assert depth[pixels[:, 1], pixels[:, 0]] == pytest.approx(depths, rel=1e-5)
    assert not render((0.03, 0)).any() and not render((0, -0.03)).any()
