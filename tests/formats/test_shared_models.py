"""Files that other people made, against the counts and bounds that two other readers agree on."""

import json

import numpy as np
import pytest
import trimesh

import viewer
from tests.formats.samples import area_vectors, corners, only_mesh

WARNED = {"cube_usemtl.obj", "mtl_different_folder.obj", "number_formats.obj"}


@pytest.mark.parametrize("suffix", [".obj", ".stl", ".ply"])
def test_every_model_opens_as_expected(models, suffix):
    expected = json.loads((models / "expected.json").read_text())
    paths = [path for path in sorted(models.rglob("*")) if path.suffix.lower() == suffix]
    assert paths
    for path in paths:
        scene = viewer.load(path)
        assert len(scene.warnings) == (path.name in WARNED), path
        if entry := expected.get(path.relative_to(models).as_posix()):
            assert scene.triangle_count == entry["triangles"], path
            np.testing.assert_allclose(
                scene.bounds(), entry["bounds"], 1e-6, 1e-9, err_msg=path.name
            )


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("obj/box_UTF16BE.obj", (12, 0, 0)),
        ("obj/concave_polygon.obj", (64, 0, 0)),
        ("obj/testmixed.obj", (12, 18, 24)),
        ("obj/point_cloud.obj", (0, 0, 3)),
        ("ply/cube_binary_starts_with_nl.ply", (12, 0, 0)),
        ("ply/pond.0.ply", (0, 0, 70051)),
    ],
)
def test_models_that_other_readers_disagree_on(models, name, counts):
    scene = viewer.load(models / name)
    assert (scene.triangle_count, scene.line_count, scene.point_count) == counts


@pytest.mark.parametrize(
    "name", ["showcase/teapot.obj", "obj/WusonOBJ.obj", "ply/Wuson.ply", "stl/Spider_ascii.stl"]
)
def test_every_corner_is_where_trimesh_has_it(models, name):
    theirs = trimesh.load(models / name, process=False, force="mesh")
    np.testing.assert_allclose(corners(viewer.load(models / name)), theirs.triangles, atol=1e-6)


def share_on_creases(mesh):
    used = np.unique(mesh.triangles)
    shaded = np.unique(np.hstack([mesh.positions, mesh.normals])[used] + 0.0, axis=0)
    return len(shaded) / len(np.unique(shaded[:, :3], axis=0)) - 1


@pytest.mark.parametrize("name", ["stanford-bunny", "teapot", "spot_quadrangulated"])
def test_rounded_models_are_smooth(models, name):
    assert share_on_creases(only_mesh(viewer.load(models / f"showcase/{name}.obj"))) < 0.002


def test_the_fandisk_is_crisp(models):
    scene = viewer.load(models / "showcase/fandisk.obj")
    faces = area_vectors(corners(scene))
    faces /= np.linalg.norm(faces, axis=1, keepdims=True)
    cosines = np.einsum("ijk,ik->ij", corners(scene, "normals"), faces)
    assert cosines.min() > np.cos(np.radians(25))
    assert cosines[faces[:, 2] > 0.999999].min() > 0.9999
