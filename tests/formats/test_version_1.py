"""Files of version 1 are read for good. The expected numbers are worked by hand."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import viewer
from viewer.formats.camera_file import load_camera

FOLDER = Path(__file__).parents[1] / "fixtures" / "version-1"
WORKED_PIXEL = (680.070, 433.327)  # of (1, 1, 1), in the example of docs/conventions.md


@pytest.fixture
def scene():
    return viewer.load(FOLDER / "scene.toml")


def pixel(camera, size=(1280, 720)):
    return camera.resolve(size, [(-9, -9, -9), (9, 9, 9)]).project((1, 1, 1))[:2]


def test_the_camera_file():
    assert_allclose(pixel(load_camera(FOLDER / "camera.json")), WORKED_PIXEL, atol=1e-3)


def test_the_style_materials_and_lights(scene):
    assert scene.warnings == []
    assert scene.style.background == (16 / 255, 32 / 255, 48 / 255, 128 / 255)
    assert (scene.style.camera, scene.style.sections) == ("still", ((0, 1, 0, 50),))
    assert scene.node("wheel").material is scene.node("cart").material
    assert scene.node("cart").material.color == (1, 0, 0)
    texture = scene.node("sign").children[0].material.texture
    assert texture.image.tolist() == [[[10, 20, 30]]]
    assert (texture.transform.diagonal().tolist(), texture.wrap_v) == ([4, 2, 1], "mirror")
    assert scene.lights == [
        viewer.AmbientLight(intensity=0.2),
        viewer.DirectionalLight((0, -1, 0), color=(1, 1, 0)),
        viewer.PointLight((0, 2, 0), falloff=(1, 0, 1), range=9, node=scene.node("cart")),
        viewer.SpotLight((0, 5, 0), (0, -5, 0), 10, 15),
    ]
    names = {Path(source).name for source in scene.sources}
    assert names == {"scene.toml", "texel.ppm", "triangle.obj", "camera.json"}


def test_the_nodes(scene):
    assert (scene.triangle_count, scene.line_count) == (12 + 4 * 32 + 1, 0)
    assert_allclose(scene.node("sign").matrix[:3, 3], (-8, 9, 0))
    assert_allclose(scene.node("slanted").matrix @ (0, 1, 0, 1), (0, 1, 5, 1), atol=1e-15)
    assert_allclose(scene.bounds(), [(-9, -0.5, -1.1), (2.5, 10, 1.1)])


def test_the_animation(scene):
    assert [(each.name, each.duration) for each in scene.animations] == [("main", 6)]
    scene.set_time(0.5)
    assert_allclose(scene.node("cart").matrix @ (1, 0, 0, 1), (2, 0, -1, 1), atol=1e-12)
    scene.set_time(4.5)  # a quarter into the third play, eased to 5/32 of the way
    assert_allclose(scene.node("pulse").matrix[:3, :3], np.eye(3) * (1 + 2 * 5 / 32))


def test_the_cameras(scene):
    scene.set_time(1)
    cameras = scene.cameras
    for name in ("still", "saved"):
        assert_allclose(pixel(cameras[name]), WORKED_PIXEL, atol=1e-3)
    assert_allclose(pixel(cameras["flying"]), WORKED_PIXEL, atol=0.05)
    assert_allclose(pixel(cameras["flat"]), (820, 180))
    assert_allclose(pixel(cameras["long"]), (685, 315))
    assert_allclose(pixel(cameras["calibrated"], (640, 480)), (420.5, 320.5))
    assert_allclose(pixel(cameras["own"]), (800, 450))
    assert_allclose(pixel(cameras["classical"], (800, 600)), (550, 150))
    gaze = cameras["named"].target - cameras["named"].eye
    assert_allclose(gaze / gaze[0], (1, 1, 1))
