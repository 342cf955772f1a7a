import numpy as np
import pytest

import viewer
from tests.formats import samples
from tests.formats.samples import INDICES, XYZ, corners, load, only_mesh, picture, ply, volume

SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
forms = pytest.mark.parametrize("form", samples.PLY_FORMATS)


@forms
@pytest.mark.parametrize("kind", samples.PLY_CODES)
def test_every_type_everywhere(tmp_path, form, kind):
    vertex = (f"{kind} z, double other, {kind} y, {kind} x", [(z, 0.5, y, x) for x, y, z in SQUARE])
    face = (f"list {kind} {kind} vertex_index", [[(0, 1, 2)], [(0, 2, 3)]])
    scene = load(tmp_path, "a.ply", ply(form, vertex=vertex, face=face))
    np.testing.assert_array_equal(corners(scene), np.array(SQUARE)[[(0, 1, 2), (0, 2, 3)],])


@forms
@pytest.mark.parametrize("count", ["uchar", "int"])
def test_mixed_polygons_among_unknown_properties_and_elements(tmp_path, form, count):
    polygons = [*samples.CUBE_QUADS[:3].tolist(), *samples.CUBE_TRIANGLES[6:].tolist()]
    content = ply(
        form,
        camera=("float focal, list uchar short notes", [(1.5, [1, 2]), (2.5, [])]),
        face=(
            f"uchar flags, list uchar float odd, list {count} uint vertex_indices, short after",
            [(7, [0.5] * (place % 3), polygon, -1) for place, polygon in enumerate(polygons)],
        ),
        vertex=(
            "float x, list uchar int seen, float y, float z",
            [(x, [1] * place, y, z) for place, (x, y, z) in enumerate(samples.CUBE_POINTS)],
        ),
        nothing=("float a", []),
    )
    scene = load(tmp_path, "a.ply", content)
    assert (scene.triangle_count, scene.warnings) == (12, [])
    assert volume(scene) == pytest.approx(samples.CUBE_VOLUME)


def test_text_records_need_not_keep_to_lines(tmp_path):
    header, end, body = ply().partition(b"end_header\n")
    for changed in (
        body.replace(b"\n", b" "),
        body.replace(b" ", b"\n"),
        body.replace(b"\n", b" 9\n"),
    ):
        scene = load(tmp_path, "a.ply", header + end + changed)
        assert volume(scene) == pytest.approx(samples.CUBE_VOLUME)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_binary_data_that_begins_with_a_line_end(tmp_path, line_end):
    content = ply("binary_little_endian", vertex=("uchar x, uchar y, uchar z", [(10, 13, 10)]))
    scene = load(tmp_path, "a.ply", content[:-3].replace(b"\n", line_end) + content[-3:])
    assert only_mesh(scene).positions.tolist() == [[10, 13, 10]]


@forms
@pytest.mark.parametrize(
    ("properties", "values", "expected"),
    [
        ("uchar red, uchar green, uchar blue, uchar alpha", (255, 51, 0, 9), [255, 51, 0, 9]),
        ("uchar red, uchar green, uchar blue, uchar alpha", (1, 1, 0, 0), [1, 1, 0]),
        ("uchar diffuse_red, uchar diffuse_green, uchar diffuse_blue", (255, 51, 0), [255, 51, 0]),
        ("float r, float g, float b", (1, 0.2, 0), [255, 51, 0]),
        ("float red, float green, float blue", (255, 51, 0), [255, 51, 0]),
        ("ushort red, ushort green, ushort blue", (65535, 13107, 0), [255, 51, 0]),
        ("uint rgba", (0xFFFF3300,), [255, 51, 0]),
        ("float f_dc_0, float f_dc_1, float f_dc_2", (9, -1.0635, -9), [255, 51, 0]),
    ],
)
def test_point_clouds_with_colors(tmp_path, form, properties, values, expected):
    vertex = (f"{XYZ}, float nx, float ny, float nz, {properties}", [(1, 2, 3, 0, 0, 0, *values)])
    mesh = only_mesh(load(tmp_path, "a.ply", ply(form, vertex=vertex, face=(INDICES, []))))
    assert (mesh.colors.tolist(), mesh.points.tolist(), mesh.normals) == ([expected], [0], None)


@forms
def test_textures_as_meshlab_writes_them(tmp_path, form):
    for name, grey in (("a b.png", 10), ("c.png", 20)):
        (tmp_path / name).write_bytes(picture([[grey]]))
    uvs = [[0, 0, 1, 0, 1, 1], [0.5, 0.5, 1, 1, 0, 1]]
    faces = [((0, 1, 2), uvs[0], 0), ((0, 2, 3), uvs[1], 1)]
    face = (f"{INDICES}, list uchar float texcoord, int texnumber", faces)
    comments = ["comment TextureFile a b.png", "comment TextureFile C.PNG"]
    scene = load(tmp_path, "a.ply", ply(form, comments, vertex=(XYZ, SQUARE), face=face))
    assert corners(scene, "uvs").reshape(2, 6).tolist() == uvs
    assert [node.material.texture.image[0, 0, 0] for node in scene.nodes] == [10, 20]


@forms
def test_face_colors_and_edges(tmp_path, form):
    faces = [((0, 1, 2), 9, 0, 0), ((0, 2, 3), 0, 9, 0)]
    face = (f"{INDICES}, uchar red, uchar green, uchar blue", faces)
    edge = ("int vertex1, int vertex2", [(1, 3)])
    scene = load(tmp_path, "a.ply", ply(form, vertex=(XYZ, SQUARE), face=face, edge=edge))
    assert corners(scene, "colors").tolist() == [[[9, 0, 0]] * 3, [[0, 9, 0]] * 3]
    (lines,) = [node.mesh for node in scene.nodes if len(node.mesh.lines)]
    assert lines.positions[lines.lines].tolist() == [[[1, 0, 0], [0, 1, 0]]]


@forms
def test_strips(tmp_path, form):
    strips = ("list int int vertex_indices", [[(0, 1, 3, 2, -1, 1, 2, 0)]])
    scene = load(tmp_path, "a.ply", ply(form, vertex=(XYZ, SQUARE), tristrips=strips))
    assert samples.area_vectors(corners(scene)).tolist() == [[0, 0, 0.5]] * 3


@forms
@pytest.mark.parametrize("bad", [[(0, 1, 5), (0, -1, 2)], [(0, 1), ()], [(0, 1, 4)]])
def test_bad_faces_and_vertices(tmp_path, form, bad):
    points = [*SQUARE, (np.nan if bad == [(0, 1, 4)] else 0, 0, 0)]
    face = (INDICES, [[each] for each in (*bad, (0, 1, 2, 3))])
    scene = load(tmp_path, "a.ply", ply(form, vertex=(XYZ, points), face=face))
    assert (scene.triangle_count, len(scene.warnings)) == (2, 1)


@forms
@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b"vertex 8", b"vertex 99999999999999999999", "cut short"),
        (b"face 6", b"face 4000000000", "cut short"),
        (b"vertex 8", b"vertex -8", "line 3"),
        (b"float y", b"real y", "line 5: 'real'"),
        (b"float x", b"float a", "no properties x"),
        (b"format ", b"format utf8_", "line 2"),
    ],
)
def test_bad_headers(tmp_path, form, old, new, said):
    with pytest.raises(viewer.ViewerError, match=said):
        load(tmp_path, "a.ply", ply(form).replace(old, new))


def text_ply(names, body):
    properties = "".join(f"property float {name}\n" for name in names)
    faces = "element face 2\nproperty list uchar int vertex_indices\n"
    return f"ply\nformat ascii 1.0\nelement vertex 3\n{properties}{faces}end_header\n{body}"


@pytest.mark.parametrize(
    ("names", "last_face", "triangles", "said"),
    [
        ("xyz", "3 2 1 0", 2, "'vertex' number 1 has more values than the header lists"),
        ("xyzx", "3 2 1 0", 2, "'x' is listed twice"),
        ("xyzw", "3 2 1 0 1", 2, "'face' number 2 has more values"),
        ("xyzw", "3 2 1.5 0", 1, "left out 1 face"),
    ],
)
def test_a_header_that_disagrees_with_its_data(tmp_path, names, last_face, triangles, said):
    content = text_ply(names, f"0 0 0 9\n1 0 0 9\n0 1 0 9\n3 0 1 2\n{last_face}\n")
    scene = load(tmp_path, "a.ply", content)
    (warning,) = scene.warnings
    assert said in warning
    assert (scene.triangle_count, scene.bounds().tolist()) == (triangles, [[0, 0, 0], [1, 1, 0]])


def test_edges_that_cannot_be_read_are_mentioned(tmp_path):
    content = ply("ascii", vertex=(XYZ, SQUARE), edge=("int from, int to", [(0, 1)]))
    assert "its edges" in load(tmp_path, "a.ply", content).warnings[0]
