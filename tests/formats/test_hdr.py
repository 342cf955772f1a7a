import numpy as np
import pytest

import viewer

HEADER = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n"
# Eight pixels, a channel at a time: a run; eight single values; two runs; a run.
CODED_ROW = bytes([2, 2, 0, 8, 136, 128, 8, *range(8), 131, 64, 133, 32, 136, 129])
FLAT_ROW = b"".join(bytes([128, x, 64 if x < 3 else 32, 129]) for x in range(8))
LIGHT = (np.array([(128, x, 64 if x < 3 else 32) for x in range(8)]) + 0.5) / 128


def radiance(folder, content):
    (folder / "sky.hdr").write_bytes(content)
    return viewer.load_environment(folder / "sky.hdr").radiance


def test_flat_and_coded_rows(tmp_path):
    found = radiance(tmp_path, HEADER + b"\n-Y 3 +X 8\n" + CODED_ROW + FLAT_ROW + bytes(32))
    np.testing.assert_array_equal(found, [LIGHT, LIGHT, 0 * LIGHT])


def test_orientation_and_exposure(tmp_path):
    found = radiance(tmp_path, HEADER + b"EXPOSURE=2\n\n+Y 2 -X 8\n" + CODED_ROW + bytes(32))
    np.testing.assert_array_equal(found, [0 * LIGHT, LIGHT[::-1] / 2])
    found = radiance(tmp_path, HEADER + b"\n+X 1 -Y 8\n" + CODED_ROW)
    np.testing.assert_array_equal(found, LIGHT[:, None])


def test_every_cut_is_refused(tmp_path):
    whole = HEADER + b"\n-Y 2 +X 8\n" + FLAT_ROW + CODED_ROW
    for length in range(2, len(whole)):
        with pytest.raises(viewer.ViewerError, match=r"sky\.hdr: is cut short"):
            radiance(tmp_path, whole[:length])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"\x76\x2f\x31\x01", "OpenEXR"),
        (HEADER + b"\n-Y 99999 +X 99999\n", "pixels"),
        (HEADER + b"\n-Y 1 +X 8\n" + CODED_ROW[:-2] + b"\xff\1", "damaged in row 1"),
    ],
)
def test_bad_files(tmp_path, content, said):
    with pytest.raises(viewer.ViewerError, match=said):
        radiance(tmp_path, content)
