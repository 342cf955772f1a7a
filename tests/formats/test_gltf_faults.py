"""A bad glTF file gives a clear error, or a warning and the rest of the model."""

import json
import random
import struct

import numpy as np
import pytest

import viewer
from tests.formats.gltf_builder import SQUARE, TRIANGLE, Builder, everything


@pytest.fixture
def b(tmp_path):
    return Builder(tmp_path)


def refused(b, message, *file):
    with pytest.raises(viewer.ViewerError, match=message):
        b.load(*file)


def warned(b, message, triangles):
    scene = b.load()
    (warning,) = scene.warnings
    assert message in warning
    assert scene.triangle_count == triangles
    return scene


def test_version_one_is_named(b):
    refused(b, "glTF 1.0", struct.pack("<4sIIII", b"glTF", 1, 22, 2, 0) + b"{}")
    refused(b, "glTF 1.0", b'{"asset": {"version": "1.0"}}', "old.gltf")
    refused(b, "glTF 1.0", b'{"meshes": {"a": {}}, "accessors": {"b": {}}}', "old.gltf")


def test_extensions_that_are_lacking_are_named(b):
    b.model()
    b.json["extensionsUsed"] = ["KHR_materials_unlit", "ACME_sparkle"]
    warned(b, "extension ACME_sparkle,", 1)
    b.json["extensionsRequired"] = ["ACME_sparkle"]
    refused(b, "requires the extension ACME_sparkle")


def test_every_cut_is_called_a_cut(tmp_path):
    b = everything(tmp_path)
    for data, name in [(b.glb(), "a.glb"), (b.text().encode(), "a.gltf")]:
        for end in range(8, len(data) - 1, 61):
            refused(b, "cut short", data[:end], name)


@pytest.mark.parametrize(
    ("beside", "message"),
    [
        (None, "'data.bin' was not found"),
        (b"\0" * 8, "'data.bin' is cut short"),
        (b"version https://git-lfs.github.com/spec/v1\n" * 9, "Git LFS"),
        (b"<!DOCTYPE html>" * 9, "web page"),
    ],
)
def test_a_bad_data_file(b, beside, message):
    b.model()
    if beside:
        b.save(beside, "data.bin")
    refused(b, message, b.text("data.bin").encode(), "a.gltf")


def test_a_wrong_type_is_placed(b):
    b.add("nodes", mesh=b.mesh(), translation="up")
    refused(b, r"nodes\[0\].translation: expected array, got str")


def test_what_exporters_get_slightly_wrong_is_read(b):
    b.add("nodes", mesh=float(b.mesh()), name=None, rotation=[0, 0, 0, 0], skin=None)
    b.json["accessors"][0]["min"] = [float("nan")] * 3
    scene = b.load()
    assert scene.warnings == []
    assert scene.bounds().tolist() == [[0, 0, 0], [1, 1, 0]]


def test_counts_are_checked_before_anything_is_allocated(b):
    b.model()
    b.json["accessors"][0]["count"] = 10**15
    refused(b, "1,000,000,000,000,000 elements")
    del b.json["accessors"][0]["bufferView"]
    refused(b, "the limit")


def test_too_many_instances(b):
    zeros = b.add("accessors", componentType=5126, count=3_000_000, type="VEC3")
    copies = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": zeros}}}
    b.add("nodes", mesh=b.mesh(), extensions=copies)
    refused(b, "3,000,000 instances")


@pytest.mark.parametrize("scenes", [[], [{"nodes": [0]}]])
def test_a_cycle(b, scenes):
    b.json |= {"nodes": [{"children": [1]}, {"children": [0]}], "scenes": scenes}
    refused(b, "cycle")


def test_deep_nesting(b):
    top = b.model()
    for _ in range(3000):
        top = b.add("nodes", children=[top], translation=[1, 0, 0])
    assert b.load().bounds()[0, 0] == 3000
    for _ in range(3000):
        top = b.add("nodes", children=[top])
    refused(b, "nested more than")
    refused(b, "nested too deeply", b'{"asset": ' + b"[" * 200_000, "a.gltf")


def test_nodes_with_two_parents_are_drawn_twice_up_to_a_limit(b):
    top = b.model()
    for level in range(40):
        top = b.add("nodes", children=[b.add("nodes", children=[top]) for _ in range(2)])
        if level == 2:
            assert b.load().triangle_count == 8
    refused(b, "limit")


def test_nan_vertices(b):
    for _ in range(2):
        b.model([*TRIANGLE, (np.nan, 0, 0)], [0, 1, 2, 0, 2, 3])
    assert warned(b, "NaN", 2).bounds().tolist() == [[0, 0, 0], [1, 1, 0]]


def test_indices_out_of_range(b):
    b.model(SQUARE, [0, 1, 2, 0, 2, 4])
    warned(b, "do not exist", 1)


def test_a_missing_texture(b):
    use = {"index": b.add("textures", source=b.add("images", uri="gone.png"))}
    b.model(material=b.add("materials", emissiveTexture=use, emissiveFactor=[1, 1, 1]))
    assert warned(b, "gone.png", 1).nodes[0].material.emissive == (0, 0, 0)


def test_one_bad_primitive_leaves_the_others(b):
    b.add(
        "nodes", mesh=b.add("meshes", primitives=[b.primitive(), {"attributes": {"POSITION": 99}}])
    )
    warned(b, "no accessor 99", 1)


def test_a_short_attribute(b):
    b.model(TEXCOORD_0=[(0, 0)])
    warned(b, "TEXCOORD_0", 1)


def test_a_joint_that_the_skin_lacks(b):
    mesh = b.mesh(JOINTS_0=b.accessor([(5, 0, 0, 0)] * 3, "u1"), WEIGHTS_0=[(1, 0, 0, 0)] * 3)
    b.add("nodes", mesh=mesh, skin=b.add("skins", joints=[0]))
    warned(b, "without its skin", 1)


def test_keyframes_out_of_order(b):
    b.animate(b.model(), "translation", [1, 0], TRIANGLE[:2])
    assert warned(b, "backwards", 1).animations == []


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def opens_or_is_refused(b, data):
    try:
        scene = b.load(data)
        for number in range(len(scene.animations)):
            scene.set_time(0.4, number)
        assert np.isfinite(scene.bounds()).all()
        assert all(isinstance(camera, viewer.Camera) for camera in scene.cameras.values())
    except viewer.ViewerError:
        return False
    return True


ODD = [
    None,
    -1,
    0,
    1,
    2,
    3,
    7,
    5121,
    2**31,
    10**30,
    0.5,
    3e38,
    1e-300,
    np.nan,
    "",
    "VEC4",
    "\ud800",
    [],
    {},
    True,
]


def test_altered_json_gives_a_scene_or_an_error(tmp_path):
    b, chance, outcomes = everything(tmp_path), random.Random(1), set()
    for _ in range(500):
        tree = json.loads(json.dumps(b.tree()))
        for holder, key in chance.sample(list(places(tree)), chance.randint(1, 2)):
            holder[key] = chance.choice(ODD)
        outcomes.add(opens_or_is_refused(b, b.glb(tree)))
    assert outcomes == {True, False}


def test_altered_bytes_give_a_scene_or_an_error(tmp_path):
    b, chance, outcomes = everything(tmp_path), random.Random(2), set()
    for turn in range(300):
        data = bytearray(b.glb())
        start = len(data) - len(b.binary) if turn % 3 else 0
        for _ in range(chance.randint(1, 6)):
            place = chance.randrange(start, len(data))
            data[place : place + 2] = chance.choice(
                [b"\x80\x7f", b"\x7f\x7f", b"\xff\xff", chance.randbytes(2)]
            )
        outcomes.add(opens_or_is_refused(b, bytes(data)))
    assert outcomes == {True, False}


def test_an_index_of_minus_one_means_none(b):
    b.model()
    b.json["meshes"][0]["primitives"][0] |= {"material": -1, "indices": -1}
    b.json["nodes"][0] |= {"skin": -1, "camera": -1}
    scene = b.load()
    assert (scene.triangle_count, scene.warnings) == (1, [])


def test_an_invalid_material_costs_only_itself(b):
    b.model()
    b.add("materials", pbrMetallicRoughness={"roughnessFactor": float("nan")})
    b.json["meshes"][0]["primitives"][0]["material"] = 0
    warned(b, "materials[0].pbrMetallicRoughness.roughnessFactor: expected a finite number", 1)


def test_an_invalid_camera_costs_only_itself(b):
    b.model()
    b.add("cameras", type="perspective", perspective={"yfov": 1})
    b.json["nodes"][0]["camera"] = 0
    assert not warned(b, "cameras[0].perspective: object missing required field znear", 1).cameras


def test_an_invalid_light_costs_only_itself(b):
    b.model()
    b.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"color": "red"}]}}
    b.json["nodes"][0]["extensions"] = {"KHR_lights_punctual": {"light": 0}}
    assert not warned(b, "lights[0].color", 1).lights


def test_scales_that_overflow_give_an_error_and_nothing_else(b):
    b.model()
    b.json["nodes"] += [{"children": [below], "scale": [1e30] * 3} for below in range(20)]
    b.json["scenes"] = [{"nodes": [20]}]
    refused(b, "more than a number can hold")


def test_a_data_file_that_is_a_servers_error(b):
    b.model()
    (b.folder / "a.bin").write_text("404: Not Found")
    b.json["buffers"] = [{"uri": "a.bin", "byteLength": 36}]
    refused(b, "'a.bin' is a web server's error", json.dumps(b.json).encode(), "a.gltf")
