"""However a file is cut or altered, the result is a scene or a ViewerError."""

import random
import re
import warnings

import numpy as np
import pytest

import viewer
from tests.formats import samples
from tests.formats.samples import INDICES, XYZ, load

OBJ = (
    "mtllib a.mtl\no cube\nvt 0 0\nvt 1 0.5\nvn 0 0 1\nusemtl a\ns 1\n"
    + samples.obj()
    + "v 1 1 1 0.5 0.5 1\ng more\nf 1/1/1 -1/2/1 3/1/1\n"
    + "f 1/1 4/2 2/1 7/2 \\\n 5/1 9/1\nl 1 2 3\np 4\n"
)
MTL = (
    "newmtl a\nKd 1 0.5 0\nKs 1 1 1\nKe 2 0 0\nNs 10\nd 0.5\nPr 0.5\nillum 2\nmap_d t.png\n"
    "map_Kd -s 2 2 -o 1 0 -clamp on t.png\nbump -bm 2 t.png\nmap_Pm -imfchan g t.png\n"
)
PNG = samples.picture(np.arange(48).reshape(4, 4, 3))
RICH = {
    "vertex": (
        f"{XYZ}, float nx, float ny, float nz, float red, float green, float blue",
        [(*point, *point, 1, 0.5, 0) for point in samples.CUBE_POINTS],
    ),
    "edge": ("int vertex1, int vertex2", [(0, 1), (2, 3)]),
    "face": (
        f"{INDICES}, list int float texcoord, int texnumber",
        [(list(range(count)), [0.5] * 2 * count, 0) for count in (3, 6, 4, 3)],
    ),
}
FILES = {
    "a.obj": OBJ.encode(),
    "a.mtl": MTL.encode(),
    "t.png": PNG,
    "text.stl": samples.stl_text().encode(),
    "binary.stl": samples.stl_binary(header=b"solid COLOR=abcd", code=77),
    **{f"{form}.ply": samples.ply(form) for form in samples.PLY_FORMATS},
    **{f"rich_{form}.ply": samples.ply(form, **RICH) for form in samples.PLY_FORMATS},
    "a.off": samples.off().encode(),
    "a.3mf": samples.threemf_model(paint='pid="9" pindex="1"', first='p1="0"').encode(),
    "zip.3mf": samples.threemf(),
    "a.dae": samples.collada().encode(),
}
WORDS = [b"", b"0", b"-1", b"1e38", b"-3e38", b"1e-40", b"1e999", b"nan", b"4294967295", b"9" * 30]
BYTES = [
    b"\0",
    b"\n",
    b"/",
    b"#",
    b"\\",
    b"-",
    b" ",
    b"\xff\xff\xff\x7f",
    b"\xff\xff\x7f\x7f",
    b"\xe9",
]


def altered(data, chance):
    for _ in range(chance.randint(1, 4)):
        at, way = chance.randrange(len(data) + 1), chance.randrange(6)
        numbers = list(re.finditer(rb"-?\d[\d.]*", data))
        if way < 2 and numbers:
            found = chance.choice(numbers)
            data = data[: found.start()] + chance.choice(WORDS) + data[found.end() :]
        elif way < 4:
            new = chance.choice([*BYTES, chance.randbytes(1), chance.randbytes(4)])
            data = data[:at] + new + data[at + len(new) :]
        elif way == 4:
            data = data[:at] + data[chance.randrange(len(data) + 1) :]
        else:
            lines = data.split(b"\n")
            lines[chance.randrange(len(lines))] = chance.choice([*lines, b""])
            data = b"\n".join(lines)
    return data


def try_altered(folder, name, seed):
    """Whether the altered file still loads."""
    for each in ("a.obj", "a.mtl", "t.png"):
        (folder / each).write_bytes(FILES[each])
    data = altered(FILES[name], random.Random(seed))
    (folder / name).write_bytes(samples.zipped({"a.model": data}) if name == "a.3mf" else data)
    opened = folder / ("a.obj" if name in ("a.mtl", "t.png") else name)
    try:
        with warnings.catch_warnings(action="error"):
            scene = viewer.load(opened)
    except viewer.ViewerError as error:
        assert str(error).startswith(f"{opened}: ")
        assert opened.name == name, "a damaged library or texture must not lose the model"
        return False
    assert np.isfinite(scene.bounds()).all()
    assert scene.triangle_count + scene.line_count + scene.point_count
    return True


@pytest.mark.parametrize("name", FILES)
def test_altered_files(tmp_path, name):
    assert sum(try_altered(tmp_path, name, seed) for seed in range(120)) > 0


@pytest.mark.parametrize(
    "name", [name for name in FILES if name not in ("a.obj", "a.mtl", "t.png", "a.3mf")]
)
def test_a_cut_file_says_so(tmp_path, name):
    data = FILES[name]
    for length in range(20, len(data.rstrip().removesuffix(b" cube")) - 1, len(data) // 150 + 1):
        try:
            said = " ".join(load(tmp_path, name, data[:length]).warnings)
        except viewer.ViewerError as error:
            said = str(error)
        assert "cut short" in said, length


@pytest.mark.parametrize(
    "ending", ["f 1 2", "f 1/1/1 2/1/1 3/", "f 1//1 2//1 3", "v 1.0 2.0 -", "vn 1"]
)
def test_an_obj_that_ends_within_a_line_is_cut(tmp_path, ending):
    with pytest.raises(viewer.ViewerError, match=r"cut short.*line 15"):
        load(tmp_path, "a.obj", samples.obj() + ending)


def test_cuts_that_leave_a_readable_file_are_warned_of(tmp_path):
    points = np.random.default_rng(0).random((900, 3))
    text = samples.obj(points, np.arange(900).reshape(-1, 3)).rstrip()
    assert load(tmp_path, "a.obj", text).warnings == []
    for length in (text.index("\n", 20_000), text.index("\nf 601")):
        assert "cut short" in load(tmp_path, "a.obj", text[:length]).warnings[0]
    zeroed = samples.stl_binary(points.reshape(-1, 3, 3))[:-6000] + bytes(6000)
    assert "cut short" in load(tmp_path, "a.stl", zeroed).warnings[0]
