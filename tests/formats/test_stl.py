import numpy as np
import pytest

import viewer
from tests.formats import samples
from tests.formats.samples import corners, load, only_mesh, stl_binary, stl_text, volume

CUBE = samples.CUBE_POINTS[samples.CUBE_TRIANGLES]


@pytest.mark.parametrize(
    "content",
    [
        stl_binary(),
        stl_binary(header=b"solid cube facet normal 0 0 1\n outer loop\n"),
        stl_binary(header=b"solid part") + bytes(120),
        stl_binary(header=b"PK\3\4 ply\n"),
        stl_text(),
        stl_text(name="a vertex and a facet"),
        stl_text().upper(),
        stl_text().replace("\n", " "),
        stl_text().replace("e+", "E+0"),
    ],
    ids=range(9),
)
def test_text_and_binary_are_told_apart(tmp_path, content):
    scene = load(tmp_path, "cube.stl", content)
    np.testing.assert_array_equal(corners(scene), CUBE)
    assert len(only_mesh(scene).positions) == 24  # welded, then split along the sharp edges
    assert scene.warnings == []


def test_each_solid_is_a_node(tmp_path):
    text = stl_text(name="left part") + stl_text([], "empty") + stl_text(CUBE[:2] + 5, "Größe")
    scene = load(tmp_path, "a.stl", text)
    counts = {node.name: len(node.mesh.triangles) for node in scene.nodes}
    assert counts == {"left part": 12, "Größe": 2}


def test_facets_of_four_vertices(tmp_path):
    scene = load(tmp_path, "a.stl", stl_text(samples.CUBE_POINTS[samples.CUBE_QUADS]))
    assert volume(scene) == pytest.approx(samples.CUBE_VOLUME)


@pytest.mark.parametrize(
    ("header", "code", "expected"),
    [
        (b"", 0x8000 | 31 << 10, [255, 0, 0]),
        (b"COLOR=\1\2\3\xff", 31, [255, 0, 0]),
        (b"COLOR=\1\2\3\xff", 0x8000, [1, 2, 3]),
        (b"COLOR=\1\2\3 MATERIAL=", 0x8000 | 31, [255, 0, 0]),
        (b"", 0x2020, None),
    ],
)
def test_colors(tmp_path, header, code, expected):
    colors = only_mesh(load(tmp_path, "a.stl", stl_binary(header=header, code=code))).colors
    assert (None if colors is None else colors[0].tolist()) == expected


@pytest.mark.parametrize(
    "content",
    [
        stl_binary([*CUBE, CUBE[0] * np.nan]),
        stl_text([*CUBE, CUBE[0] * np.nan]),
        stl_text([*CUBE, CUBE[0, :2]]),
        stl_text([CUBE[0, :2], *CUBE]),
        stl_text().replace("endsolid cube", ""),
        bytes(84) + stl_binary()[84:],
    ],
    ids=range(6),
)
def test_small_faults_give_one_warning(tmp_path, content):
    scene = load(tmp_path, "a.stl", content)
    np.testing.assert_array_equal(corners(scene), CUBE)
    assert len(scene.warnings) == 1


def test_the_count_is_checked_against_the_size(tmp_path):
    with pytest.raises(
        viewer.ViewerError, match=r"cut short.*4,294,967,295 triangles.*room for 12"
    ):
        load(tmp_path, "a.stl", bytes(80) + b"\xff" * 4 + stl_binary()[84:])
