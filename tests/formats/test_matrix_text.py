import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyglm import glm

from viewer import ViewerError
from viewer.cli.printing import matrix_lines
from viewer.formats.matrix_text import parse_matrix, read_matrix

M = np.array([[1.5, 0, -2, 1250], [0, 0.25, 3, -4.5], [7, 8, 0.125, 6], [0, 0, -1, 1]])
AS_GLM = glm.mat4(*M.T.ravel())


def joined(within, between, form="{:g}", matrix=M):
    return between.join(within.join(map(form.format, row)) for row in matrix)


FORMS = {
    "numpy print": str(M),
    "numpy repr": repr(M.astype(np.float32)),
    "numpy wrapped": np.array2string(M, max_line_width=30),
    "numpy flat and wrapped": np.array2string(M.ravel(), max_line_width=60),
    "numpy scalars": str([list(row) for row in M]),
    "torch": f"tensor({M.tolist()}, device='cuda:0', grad_fn=<MmBackward0>)",
    "json": json.dumps(M.tolist(), indent=2),
    "json key": json.dumps({"view4": M.ravel().tolist()}, indent=1),
    "bare": joined(" ", " "),
    "column": joined("\n", "\n"),
    "csv": "a,b,c,d\n" + joined(",", "\r\n") + "\n,,,\n",
    "semicolons": joined(";", "\n"),
    "decimal commas": "sep=;\n" + joined(";", "\n").replace(".", ","),
    "decimal commas on a line": joined(";", ";").replace(".", ","),
    "decimal commas and tabs": joined("\t", "\n", "{:.3f}").replace(".", ","),
    "quoted decimal commas": joined(",", "\n", '"{:g}"').replace(".", ","),
    "c": "static const float m4[16] = { // 4 rows\n"
    + joined(", ", ", /* 1 */\n", "{:.3f}f")
    + "};",
    "c nested": "float m[4][4] = {{" + joined(", ", "}, {", "{:e}F") + "}};",
    "glm to_string": "mat4x4((" + joined(", ", "), (", "{:f}", M.T) + "))",
    "glm constructor": "glm::mat4 v = glm::mat4(" + joined(", ", ",\n", "{:.3f}f", M.T) + ");",
    "pyglm repr": repr(AS_GLM),
    "pyglm print": str(AS_GLM),
    "matlab": "M = [" + joined(" ", "; ") + "]; % 2 views",
    "matlab commas": "[" + joined(",", ";") + "]",
    "matlab display": "ans =\n\n   1.0e+03 *\n\n" + joined("   ", "\n", "{:.6f}", M / 1000),
    "opencv": "[" + joined(", ", ";\n ") + "]",
    "a log": "view matrix (frame 12):\n" + joined("\u00a0", "\n").replace("-", "−"),
    "fractions": joined(" ", "\n").replace("0.25", "1/4"),
    "our own": "\n".join(matrix_lines(M)),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_as_people_paste_it(text):
    np.testing.assert_allclose(read_matrix(text).matrix, M, rtol=1e-15)


def test_column_major_transposes_all_but_glm():
    assert np.array_equal(read_matrix(FORMS["bare"], column_major=True).matrix, M.T)
    assert np.array_equal(read_matrix(FORMS["glm to_string"], column_major=True).matrix, M)


def test_other_shapes():
    assert read_matrix("1,2,3,4,5,6,7,8,9").matrix.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    # Sixteen numbers, if every comma parted two.
    assert read_matrix("1,5;2,5;3,5\n4,5;5,5;6,5\n7,5;8;9").matrix[2].tolist() == [7.5, 8, 9]
    pose = read_matrix(joined(" ", "\n", matrix=M[:3]))
    assert pose.matrix[3].tolist() == [0, 0, 0, 1] and "added" in pose.reading
    assert not np.isfinite(read_matrix("-nan(ind) 1.#INF00 NaN\n1 1 1\n1 1 1").matrix[0]).any()


def test_files(tmp_path):
    np.save(tmp_path / "m.npy", np.asfortranarray(M[None], dtype=">f4"))
    (tmp_path / "m.csv").write_text(FORMS["decimal commas"], "utf-16")
    for name in ("m.npy", "m.csv"):
        assert np.array_equal(read_matrix(str(tmp_path / name)).matrix, M)
    np.save(tmp_path / "objects.npy", np.array([None] * 16))
    np.save(tmp_path / "many.npy", [M, M])
    for name in ("objects.npy", "many.npy", "absent.txt", ""):
        with pytest.raises(ViewerError, match=f"^{tmp_path / name}: "):
            read_matrix(str(tmp_path / name))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found 0"),
        ("1 2 3", "found 3"),
        ("1 0 0 0\n0 1 0\n0 0 1 0 0\n0 0 0 1", "row 2 has 3"),
        ("1;0;0;0\n0;1;0\n0;0;1;0;0\n0;0;0;1", "row 2 has 3"),
        ("1 0 0\n0 x 0\n0 0 1", "line 2: 'x'"),
        ("x 0 0 y\n0 1 0 0\n0 0 1 0\n0 0 0 1", "line 1: 'x'"),
        ("[cos(1) 0 0; 0 1 0; 0 0 1]", "'cos'"),
        ("[[1, 0, 0], [0, sqrt(2), 0], [0, 0, 1]]", "'sqrt'"),
        ("1 0 0 0 2*3 0 0 0 1", "'2\\*3'"),
        ("[[1 0 0] [0 1 0] [0 0 1", "brackets"),
        ("1,5 1,5 1,5 1,5 1,5 1,5 1,5 1 1", "decimal signs"),
        ("1,0,(0.5)\n0,1,0\n0,0,1", "negative"),
        ("#DIV/0!,0,0,0\n0,1,0,0\n0,0,1,0\n0,0,0,1", "line 1: '#DIV/0!'"),
        ("1;0;1.250,5\n0;1;0\n0;0;1", "thousands"),
        ("1 " * 40_000, "too long"),
    ],
    ids=range(15),
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(ViewerError, match=message):
        read_matrix(text)


@given(st.sampled_from(list(FORMS.values())), st.integers(0, 200), st.text(max_size=4))
def test_damage_gives_a_matrix_or_our_error(text, place, insert):
    try:
        assert parse_matrix(text[:place] + insert + text[place + 2 :]).matrix.size in (9, 16)
    except ViewerError as error:
        assert len(str(error)) < 200
