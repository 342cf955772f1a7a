import numpy as np
import pytest

import viewer
from tests.gpu.worked import (
    BLACK,
    FRONT,
    assert_shows,
    decode,
    dot,
    encode,
    pixel_points,
    scene_of,
    unit,
)
from tests.support import quad
from viewer import maths

UP = np.array([0.0, 0.0, 1.0])
PAINT = viewer.Material((0.8, 0.5, 0.3), specular=(0.6, 0.6, 0.4), shininess=12)
AMBIENT = viewer.AmbientLight((0.5, 0.6, 0.7), 0.3)
SUN = viewer.DirectionalLight((0.3, -0.5, -1), color=(1, 0.9, 0.8), intensity=0.7)
BULB = viewer.PointLight((0.4, 0.2, 0.9), intensity=1.5, falloff=(1, 0.5, 2), range=3)
SPOT = viewer.SpotLight((-0.3, 0.1, 1.5), (0.2, 0, -1), 25, 55, color=(0.7, 0.8, 1))


def arriving(light, points):
    radiance = decode(light.color) * light.intensity
    if isinstance(light, viewer.DirectionalLight):
        return radiance, -unit(light.direction)
    offset = light.position - points
    d = np.sqrt(dot(offset, offset))
    radiance = radiance / (light.falloff[0] + light.falloff[1] * d + light.falloff[2] * d * d)
    if light.range:
        radiance = radiance * np.clip(1 - (d / light.range) ** 4, 0, 1)
    if isinstance(light, viewer.SpotLight):
        inner, outer = np.cos(np.radians([light.inner_deg, light.outer_deg]))
        inside = (dot(-offset / d, unit(light.direction)) - outer) / (inner - outer)
        radiance = radiance * np.clip(inside, 0, 1) ** 2
    return radiance, offset / d


def blinn_phong(lights, points, normal=UP, to_viewer=UP, paint=PAINT):
    total = np.zeros_like(points, dtype=float)
    for light in lights:
        if isinstance(light, viewer.AmbientLight):
            total += decode(paint.color) * decode(light.color) * light.intensity
            continue
        radiance, to_light = arriving(light, points)
        facing = np.maximum(dot(normal, to_light), 0)
        highlight = np.maximum(dot(normal, unit(to_light + to_viewer)), 0) ** paint.shininess
        total += radiance * (
            decode(paint.color) * facing + decode(paint.specular) * highlight * (facing > 0)
        )
    return total


EACH_LIGHT = pytest.mark.parametrize(
    "lights",
    [[AMBIENT], [SUN], [BULB], [SPOT], [SPOT, AMBIENT, BULB, SUN]],
    ids=["ambient", "directional", "point", "spot", "all"],
)
# One triangle that covers the picture.
CORNERS = np.array([(-1.2, -1.1, 0), (3.5, -1.1, 0), (-1.2, 3.6, 0)])


@EACH_LIGHT
def test_per_pixel(renderers, lights):
    frame = renderers().render(scene_of(quad(), PAINT, lights), FRONT, shading="phong")
    assert_shows(frame, blinn_phong(lights, pixel_points(64)))


@EACH_LIGHT
def test_gouraud_interpolates_the_light_at_the_vertices(renderers, lights):
    points = pixel_points(64)
    u, v = (points[..., :1] + 1) / 2, (points[..., 1:2] + 1) / 2
    a, b, c, d = blinn_phong(lights, quad().positions)
    expected = np.where(u > v, a + u * (b - a) + v * (c - b), a + v * (d - a) + u * (c - d))
    frame = renderers().render(scene_of(quad(), PAINT, lights), FRONT, shading="gouraud")
    assert_shows(frame, expected)


@EACH_LIGHT
def test_flat_lights_a_face_once_by_its_own_normal(renderers, lights):
    mesh = viewer.Mesh(CORNERS, [(0, 1, 2)], normals=np.eye(3))
    frame = renderers().render(scene_of(mesh, PAINT, lights), FRONT, shading="flat")
    assert_shows(frame, blinn_phong(lights, CORNERS.mean(axis=0)))


def test_the_highlight_follows_a_perspective_eye(renderers):
    camera = viewer.Camera.look_at((0, 0, 1), (0, 0, 0), lens=viewer.Perspective(90))
    points = pixel_points(64)
    frame = renderers().render(scene_of(quad(), PAINT, [SUN]), camera)
    assert_shows(frame, blinn_phong([SUN], points, to_viewer=unit(UP - points)))


def test_normals_are_interpolated_and_normalised(renderers):
    normals = unit(quad().positions * (0.8, 0.5, 0) + UP)
    points = pixel_points(64)
    frame = renderers().render(scene_of(quad(normals=normals), PAINT, [SUN]), FRONT)
    assert_shows(frame, blinn_phong([SUN], points, unit(points * (0.8, 0.5, 0) + UP)))


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_where_normals_are_zero_the_faces_own_is_used(renderers, shading):
    scene = scene_of(quad(normals=np.zeros((4, 3))), PAINT, [BULB])
    frame = renderers().render(scene, FRONT, shading=shading)
    assert_shows(frame, blinn_phong([BULB], pixel_points(64)))
    cube = viewer.primitives.cube()
    faceted = scene_of(viewer.Mesh(cube.positions, cube.triangles, 0 * cube.normals), PAINT, [BULB])
    assert viewer.compare(faceted, size=(96, 64), shading=shading).ok


def test_a_spot_on_one_quad_is_a_disc_per_pixel_and_nothing_under_gouraud(renderers):
    spot = viewer.SpotLight(position=(0, 0, 2), direction=(0, 0, -1), inner_deg=10, outer_deg=15)

    def lit(mesh, shading):
        scene = scene_of(mesh, viewer.Material((1, 1, 1)), [spot])
        return renderers().render(scene, FRONT, shading=shading).color[..., 0].astype(int)

    radius = np.linalg.norm(pixel_points(64), axis=-1)
    disc = lit(quad(), "phong")
    assert disc[radius < 2 * np.tan(np.radians(10))].min() > 250
    assert disc[radius > 2 * np.tan(np.radians(15))].max() == 0
    assert lit(quad(), "gouraud").max() == 0
    fine = viewer.primitives.plane(2, 128)
    fine = viewer.Mesh(fine.positions[:, [2, 0, 1]], fine.triangles)
    assert np.abs(lit(fine, "gouraud") - disc).mean() < 0.5


def test_sixteen_lights_add_up_and_one_more_is_refused(renderers):
    places = np.random.default_rng(1).uniform((-1, -1, 0.5), (1, 1, 2), (17, 3))
    lights = [viewer.PointLight(place, intensity=0.05) for place in places]
    frame = renderers().render(scene_of(quad(), PAINT, lights[:16]), FRONT)
    assert_shows(frame, blinn_phong(lights[:16], pixel_points(64)))
    with pytest.raises(viewer.ViewerError, match="17 lights, but the limit is 16"):
        renderers().render(scene_of(quad(), PAINT, lights), FRONT)


def test_light_clamps_at_one_and_emission_adds(renderers):
    paint = viewer.Material((0.9, 0.3, 0), emissive=(0, 0, 0.5))
    frame = renderers().render(scene_of(quad(), paint, [viewer.AmbientLight(intensity=3)]), FRONT)
    assert_shows(frame, [1, 3 * decode(0.3), decode(0.5)])


@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong", "pbr"])
@pytest.mark.parametrize(
    ("triangles", "normal"),
    [([(0, 2, 1), (0, 3, 2)], None), ([(0, 2, 1), (0, 2, 3)], UP), ([(0, 1, 2), (0, 2, 3)], -UP)],
    ids=["from behind", "wrong winding", "wrong normals"],
)
def test_both_sides_are_lit_alike(renderers, shading, triangles, normal):
    normals = None if normal is None else np.tile(normal, (4, 1))
    odd = viewer.Mesh(quad().positions, triangles, normals)
    expected, found = (
        renderers().render(scene_of(mesh, PAINT, [SUN]), FRONT, shading=shading).color.astype(int)
        for mesh in (quad(), odd)
    )
    assert expected[..., 0].min() > 100
    assert np.abs(found - expected).max() <= 1


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_sheared_stretched_node_is_lit_by_its_true_normal(renderers, mirror):
    matrix = np.diag([3.0 * mirror, 2, 0.2, 1])
    matrix[2, 0], matrix[0, 2] = 1.5, 0.7
    a, b, c = (quad().positions @ matrix[:3, :3].T)[:3]
    normal = unit(np.cross(b - a, c - a)) * mirror
    scene = scene_of(quad(), PAINT, [SUN], matrix)
    frame = renderers().render(scene, FRONT, outputs=("color", "normals"))
    assert_shows(frame, blinn_phong([SUN], np.zeros(3), normal))
    assert np.abs(frame.normals - normal).max() < 1e-6


def test_a_light_rides_on_its_node(renderers):
    scene = scene_of(quad(), PAINT)
    arm = scene.add(matrix=maths.translation((0.4, 0.2, 0)))
    scene.lights = [viewer.PointLight((0, 0, 0.9), node=arm)]
    expected = blinn_phong([viewer.PointLight((0.4, 0.2, 0.9))], pixel_points(64))
    assert_shows(renderers().render(scene, FRONT), expected)


def test_the_rig_follows_the_camera(renderers):
    ball = scene_of(viewer.primitives.sphere())
    front, back = (
        renderers().render(ball, viewer.Camera.look_at(eye, (0, 0, 0)), background=BLACK).color
        for eye in [(0, 0, 2), (0, 0, -2)]
    )
    assert front[32, 32, 0] > encode(0.3)
    assert np.abs(front.astype(int) - back).mean() < 0.2
