import os

import numpy as np
import pytest

from tests.formats.samples import load, picture

FACE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl {}\nf 1/1 2/1 3/1\n"
PIXELS = [[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (9, 9, 9)]]


def scene_with(folder, statements, library="a.mtl", name="paint"):
    text = f"newmtl other\nKd 1 0 1\nnewmtl {name}\n".encode()
    (folder / "a.mtl").write_bytes(text + os.fsencode(statements))
    return load(folder, "model.obj", f"mtllib {library}\n" + FACE.format(name))


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("Kd .1 .2 .3\nKs 0.5\nNs 80", {"color": (0.1, 0.2, 0.3), "specular": (0.5,) * 3}),
        ("\tKD 0,1 0,2 0,3 # blue", {"color": (0.1, 0.2, 0.3), "_is_physical": False}),
        ("Kd 255 51 0", {"color": (1, 0.2, 0)}),
        ("Kd 1.2 0 -1", {"color": (1, 0, 0)}),
        ("Kd 1 1 1\nd 0.25\nTr 0.25", {"color": (1, 1, 1, 0.25)}),
        ("Kd 1 1 1\nTr 0.25", {"color": (1, 1, 1, 0.75)}),
        ("Kd 1 1 1\nTr 1", {"color": (1, 1, 1)}),
        ("Kd 1 1 1\nd 0", {"color": (1, 1, 1)}),
        ("Kd 0 0 0", {"color": (0, 0, 0)}),
        ("Kd 0 0 0\nmap_Kd t.png", {"color": None}),
        ("Ks 1 1 1\nNs 0", {"specular": (0, 0, 0)}),
        ("Ks 1 1 1\nNs 50\nillum 1", {"specular": (0, 0, 0)}),
        ("Ke 4 2 0", {"emissive": (1, 0.5, 0), "emissive_strength": 4}),
        ("map_Ke t.png", {"emissive": (1, 1, 1)}),
        ("Pr 0.3\nPm 1\nPc 0.5", {"roughness": 0.3, "metallic": 1, "clearcoat": 0.5}),
        ("map_Kd t.png\nmap_d t.png", {"opacity_texture": None}),
        ("map_Kd .", {"texture": None}),
    ],
)
def test_statements(tmp_path, statements, expected):
    (tmp_path / "t.png").write_bytes(picture(PIXELS))
    scene = scene_with(tmp_path, statements)
    assert {name: getattr(scene.nodes[0].material, name) for name in expected} == expected
    assert scene.warnings == []


@pytest.mark.parametrize(
    ("saved", "written"),
    [
        ("my wood.png", "my wood.png"),
        ("my wood.png", '"my wood.png" # oak'),
        ("my wood.png", "my%20wood.png"),
        ("wood #2.png", "wood #2.png"),
        ("Maps/Wood.PNG", r".\maps\\wood.png"),
        ("wood.png", r"D:\Users\Ann\My Pictures\wood.png"),
        ("old/wood.png", "/home/ann/old/wood.png"),
        ("Textures/wood.png", "wood.png"),
        ("wood.png", r"\\server.invalid\share\wood.png"),
        ("wood.png", "file:///C:/wood.png"),
        ("1 2.png", "-blendu on -mm 0 1 -s 1 1 1 1 2.png"),
        ("wood.png", "wood.png -bm 0.5"),
        ("chêne.png", "chêne.png".encode("cp1252")),
        ("chêne.png", "che\u0302ne.png"),
        ("дуб.png", "дуб.png".encode("cp1251")),
        ("表.png", "表.png".encode("cp932")),  # whose second byte is a backslash
    ],
)
def test_textures_are_found(tmp_path, saved, written):
    (tmp_path / saved).parent.mkdir(exist_ok=True)
    (tmp_path / saved).write_bytes(picture(PIXELS))
    scene = scene_with(tmp_path, f"map_Kd {os.fsdecode(written)}\n")
    assert scene.warnings == []
    np.testing.assert_array_equal(scene.nodes[0].material.texture.image, PIXELS)
    assert (tmp_path / saved).samefile(scene.sources[-1])


def test_texture_options(tmp_path):
    (tmp_path / "t.png").write_bytes(picture(PIXELS))
    scene = scene_with(tmp_path, "map_Kd -o 0.5 -0.25 -s 2 3 1 -clamp on t.png")
    texture = scene.nodes[0].material.texture
    assert (texture.transform @ (1, 1, 1)).tolist() == [2.5, 2.75, 1]
    assert texture.wrap_u == texture.wrap_v == "clamp"


def test_further_maps(tmp_path):
    images = {
        "cutout": [[(9, 9, 9, 70)]],
        "rough": [[10, 20]],
        "metal": [[200]],
        "normal": [[(130, 125, 250)]],
        "slope": np.add.outer(-20 * np.arange(4), 100 + 20 * np.arange(4)),  # rises with u and v
    }
    for name, pixels in images.items():
        (tmp_path / f"{name}.png").write_bytes(picture(pixels))
    maps = "map_d cutout.png\nmap_Pr rough.png\nmap_Pm metal.png\nmap_Bump -bm 0.5 normal.png"
    material = scene_with(tmp_path, maps).nodes[0].material
    assert material.opacity_texture.image[0, 0, 0] == 70
    assert material.metallic_roughness_texture.image[0, :, 1:].tolist() == [[10, 200], [20, 200]]
    assert (material.roughness, material.metallic, material.normal_scale) == (1, 1, 0.5)
    assert material.normal_texture.image[0, 0].tolist() == [130, 125, 250]
    red, green, blue = (
        scene_with(tmp_path, "bump slope.png").nodes[0].material.normal_texture.image[1, 1]
    )
    assert red == green < 120
    assert blue > 240


@pytest.mark.parametrize("name", ["Material #25", "two  words", "", "Grün"])
@pytest.mark.parametrize("library", ["a.mtl", "A.MTL # all", "b c.mtl a.mtl", r"C:\x y\a.mtl"])
def test_names(tmp_path, name, library):
    (tmp_path / "b c.mtl").write_text("newmtl Material #26\nKd 0 0 1\n")
    scene = scene_with(tmp_path, "Kd 0 1 0", library, name)
    assert (scene.nodes[0].material.color, scene.warnings) == ((0, 1, 0), [])


def test_what_is_missing_gives_one_warning(tmp_path):
    scene = scene_with(tmp_path, "Kd 0 1 0\nmap_Kd a.png\nmap_Ks b.png\nnorm c.png")
    assert scene.warnings == ["model.obj: the texture 'a.png' was not found (and 2 more like it)"]
    assert scene.nodes[0].material.color == (0, 1, 0)
    scene = scene_with(tmp_path, "", library="gone.mtl")
    assert scene.warnings == ["model.obj: the material library 'gone.mtl' was not found"]
    assert scene.triangle_count == 1


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16"])
def test_the_two_files_may_be_saved_differently(tmp_path, encoding):
    (tmp_path / "a.mtl").write_bytes("newmtl чай\nKd 0 1 0\n".encode(encoding))
    scene = load(tmp_path, "a.obj", "mtllib a.mtl\n" + FACE.format("чай"))
    assert scene.nodes[0].material.color == (0, 1, 0)


def test_a_library_that_is_a_pointer_says_so(tmp_path):
    (tmp_path / "a.mtl").write_text("version https://git-lfs.github.com/spec/v1\n")
    (warning,) = load(tmp_path, "a.obj", "mtllib a.mtl\n" + FACE.format("paint")).warnings
    assert "git lfs pull" in warning


def test_a_name_that_begins_with_a_number_is_no_part_of_an_option(tmp_path):
    (tmp_path / "01 - Default.png").write_bytes(picture([[(128, 128, 255)]]))
    (tmp_path / "a.mtl").write_text("newmtl m\nbump -bm 0.5 01 - Default.png\n")
    scene = load(tmp_path, "a.obj", "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    assert (scene.warnings, scene.nodes[-1].material.normal_scale) == ([], 0.5)
