from math import pi

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import viewer
from viewer import primitives

ROUND = ("sphere", "cylinder", "cone", "torus", "teapot")


def welded(mesh):
    """Joins only those vertices whose bits are the same, as the GPU gets them."""
    positions = mesh.positions.astype(np.float32)
    _, first, index = np.unique(
        positions.view(np.uint32), axis=0, return_index=True, return_inverse=True
    )
    return trimesh.Trimesh(positions[first], index.ravel()[mesh.triangles], process=False)


@pytest.mark.parametrize(
    ("name", "options"),
    [("cube", {}), *((name, {"segments": n}) for name in ROUND for n in (3, 7, 48))],
)
def test_closed_shapes_are_watertight_and_face_outwards(name, options):
    solid = welded(getattr(primitives, name)(**options))
    assert solid.is_watertight
    assert solid.is_winding_consistent
    assert solid.area_faces.min() > 1e-9
    assert all(part.volume > 0 for part in solid.split())


@pytest.mark.parametrize(
    ("mesh", "volume", "half_size"),
    [
        (primitives.cube((1, 2, 3)), 6, (0.5, 1, 1.5)),
        (primitives.sphere(2, 128), 4 / 3 * pi * 8, (2, 2, 2)),
        (primitives.cylinder(2, 3, 128), pi * 4 * 3, (2, 1.5, 2)),
        (primitives.cone(2, 3, 128), pi * 4, (2, 1.5, 2)),
        (primitives.torus(3, 2, 128), 2 * pi**2 * 3 * 4, (5, 2, 5)),
    ],
)
def test_volumes_and_sizes_are_the_textbook_ones(mesh, volume, half_size):
    # An inscribed n-gon lacks 2π²/3n² of its circle: 0.04 % at 128 sides, 0.16 % at 64.
    assert welded(mesh).volume == pytest.approx(volume, rel=0.0021)
    assert_allclose(mesh.bounds(), np.outer([-1, 1], half_size))


@pytest.mark.parametrize("name", ROUND)
def test_normals_are_those_that_the_faces_approach(name):
    mesh = getattr(primitives, name)(segments=256)
    solid = trimesh.Trimesh(mesh.positions, mesh.triangles, process=False)
    smooth = trimesh.unitize(mesh.normals[mesh.triangles].sum(axis=1, dtype=float))
    angles = np.degrees(trimesh.geometry.vector_angle(np.stack([smooth, solid.face_normals], 1)))
    assert_allclose(np.linalg.norm(mesh.normals, axis=1), 1, atol=1e-6)
    assert np.average(angles, weights=solid.area_faces) < 1


def test_normals_of_the_sphere_and_the_cone_are_exact():
    sphere, cone = primitives.sphere(2, 9), primitives.cone(3, 4, 9)
    assert_allclose(sphere.normals, sphere.positions / 2, atol=1e-7)
    assert set(cone.normals[:, 1].tolist()) == {-1, float(np.float32(0.6))}


@pytest.mark.parametrize("name", primitives.__all__)
def test_no_texture_is_mirrored(name):
    mesh = getattr(primitives, name)()
    a, b, c = mesh.uvs[mesh.triangles].transpose(1, 2, 0)
    assert ((b - a)[0] * (c - a)[1] > (b - a)[1] * (c - a)[0]).all()
    assert (mesh.uvs.min(), mesh.uvs.max()) == (0, 1)


def test_the_plane_faces_up_and_subdivides():
    plane = primitives.plane((4, 2), subdivisions=5)
    assert (len(plane.positions), len(plane.triangles)) == (36, 50)
    assert plane.bounds().tolist() == [[-2, 0, -1], [2, 0, 1]]
    assert_allclose(welded(plane).face_normals, [(0, 1, 0)] * 50)


def test_the_teapot_stands_on_the_ground():
    assert_allclose(primitives.teapot(3).bounds()[:, 1], (0, 3))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("sphere", {"radius": 0}, "radius: expected a length above 0"),
        ("sphere", {"segments": 2}, "segments: expected a whole number from 3"),
        ("cone", {"segments": 8.5}, "segments: expected a whole number"),
        ("plane", {"subdivisions": 10**9}, "subdivisions: .* to 2048"),
        ("cube", {"size": (1, 2)}, "size: expected 3 numbers"),
        ("teapot", {"height": float("nan")}, "height"),
        ("torus", {"tube_radius": 1}, "tube_radius: 1 leaves no hole"),
    ],
)
def test_bad_sizes_name_the_argument(name, options, message):
    with pytest.raises(viewer.ViewerError, match=message):
        getattr(primitives, name)(**options)
