import numpy as np
import pytest
from PIL import Image

import viewer
from viewer.testing import assert_image_matches

GREY = np.full((100, 200, 3), 100, np.uint8)


def changed(count, by):
    picture = GREY.copy()
    picture[7, 10 : 10 + count, 1] += by
    return picture


def test_both_limits_are_exact():
    assert_image_matches(GREY + 3, GREY)
    assert_image_matches(changed(2, 100), GREY)  # a ten-thousandth of 20,000
    with pytest.raises(AssertionError, match=r"3 of 20,000 pixels .* 2 may; .* by 4, at x 10, y 7"):
        assert_image_matches(changed(3, 4), GREY)
    assert_image_matches(changed(3, 4), GREY, tolerance=4)
    with pytest.raises(AssertionError):
        assert_image_matches(changed(1, 1), GREY, tolerance=0, max_differing=0)


def test_alpha_counts_and_colour_that_it_hides_does_not():
    clear_red, clear, black = (
        np.full((2, 2, 4), c, np.uint8) for c in ((255, 0, 0, 0), 0, (0, 0, 0, 255))
    )
    assert_image_matches(clear_red, clear)
    with pytest.raises(AssertionError):
        assert_image_matches(black, clear)


def test_pictures_come_in_any_form(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.png")
    for form in (GREY / 255, GREY[..., 0], Image.fromarray(GREY), str(tmp_path / "a.png")):
        assert_image_matches(form, tmp_path / "a.png", tolerance=0)
    with pytest.raises(viewer.ViewerError, match="actual: expected shape"):
        assert_image_matches(np.zeros(3), GREY)


def test_a_failure_leaves_a_picture_of_where(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.png")
    with pytest.raises(AssertionError, match=r"see .*a\.diff\.png"):
        assert_image_matches(changed(5, 50), tmp_path / "a.png")
    marks = np.asarray(Image.open(tmp_path / "a.diff.png"))[:, -200:]
    assert np.argwhere(marks[..., 2] == 0).tolist() == [[7, x] for x in range(10, 15)]
    with pytest.raises(AssertionError, match="the picture is 200×50, but the reference is 200×100"):
        assert_image_matches(GREY[:50], tmp_path / "a.png")
    with pytest.raises(AssertionError, match=r"no difference picture: .* one of the inputs"):
        assert_image_matches(GREY + 9, tmp_path / "a.png", difference=tmp_path / "a.png")


def test_references_are_written_only_on_request(tmp_path, monkeypatch):
    with pytest.raises(AssertionError, match="VIEWER_UPDATE_REFERENCES=1"):
        assert_image_matches(GREY, tmp_path / "a.png")
    monkeypatch.setenv("VIEWER_UPDATE_REFERENCES", "1")
    for level, kept in ((0, 100), (2, 100), (9, 109)):
        assert_image_matches(GREY + level, tmp_path / "a.png")
        assert Image.open(tmp_path / "a.png").getpixel((0, 0))[0] == kept
