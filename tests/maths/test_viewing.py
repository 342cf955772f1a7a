import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pyglm import glm

from tests.maths.strategies import directions, from_glm, points, same
from viewer import maths

move = maths.transform_points
NAMES = ("opengl", "direct3d", "webgpu", "vulkan")
EVERY = [maths.convention(*each) for each in product(NAMES, (False, True), (False, True))]
GLM = {"opengl": "RH_NO", "direct3d": "LH_ZO", "webgpu": "RH_ZO"}
FLOAT32 = 2e-5  # PyGLM's projections are single precision, and subtract near from far

planes = st.tuples(st.floats(0.01, 10), st.floats(1.5, 1000)).map(lambda p: (p[0], p[0] * p[1]))
spans = st.tuples(st.floats(-3, 3), st.floats(0.5, 5)).map(lambda s: (s[0], s[0] + s[1]))


@given(points, directions, directions)
def test_look_at_matches_glm(eye, gaze, up):
    assume(np.linalg.norm(np.cross(gaze, up)) > 0.1)
    vectors = [glm.dvec3(*v) for v in (eye, eye + gaze, up)]
    same(maths.look_at(eye, eye + gaze, up), from_glm(glm.lookAtRH(*vectors)))
    same(maths.look_at(eye, eye + gaze, up, "direct3d"), from_glm(glm.lookAtLH(*vectors)))


@given(st.sampled_from(list(GLM)), st.floats(5, 150), st.floats(0.3, 3), spans, spans, planes)
def test_projections_match_glm(name, fov, aspect, x, y, depth):
    def theirs(kind, *arguments):
        return from_glm(getattr(glm, kind + GLM[name])(*arguments))

    expected = theirs("perspective", math.radians(fov), aspect, *depth)
    same(maths.perspective(fov, aspect, *depth, name), expected, FLOAT32)
    same(maths.orthographic(*x, *y, *depth, name), theirs("ortho", *x, *y, *depth), FLOAT32)
    if name != "direct3d":  # GLM's releases differ over the sign; the corners below decide
        same(maths.frustum(*x, *y, *depth, name), theirs("frustum", *x, *y, *depth), FLOAT32)


@pytest.mark.parametrize("rules", EVERY, ids=str)
def test_the_corners_of_the_volume_land_on_the_corners_of_the_cube(rules):
    assert maths.convention(str(rules)) == rules
    low = -1 if rules.name == "opengl" else 0
    near, far = (1, low) if rules.reversed_depth else (low, 1)
    z, y = (1 if rules.name == "direct3d" else -1), (-1 if rules.name == "vulkan" else 1)
    frustum, box = (f(1, 3, -1, 4, 2, 10, rules) for f in (maths.frustum, maths.orthographic))
    same(move(box, [(1, -1, 2 * z), (3, 4, 10 * z)]), [(-1, -y, near), (1, y, far)])
    same(move(frustum, (1, -1, 2 * z)), (-1, -y, near))
    farthest = frustum @ (15, 20, 10 * z, 0 if rules.infinite_far else 1)
    same(farthest[:3] / farthest[3], (1, y, far))


def test_reversed_and_infinite_by_hand():
    expected = [[0.5, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0.1], [0, 0, -1, 0]]
    same(maths.perspective(90, 2, 0.1, math.inf, "webgpu", reversed_depth=True), expected)


@pytest.mark.parametrize(
    ("name", "z", "clip"),
    [
        ("opengl", -5.33745, (0.33417, -1.08717, 4.43518, 5.33745)),
        ("direct3d", 5.33745, (0.33417, -1.08717, 4.88631, 5.33745)),
        ("vulkan", -5.33745, (0.33417, 1.08717, 4.88631, 5.33745)),
    ],
)
def test_the_worked_example(name, z, clip):
    eye, target, point = move(maths.convention(name).mirror, [(3, 4, 5), (0, 1, 0), (1, 1, 1)])
    view = maths.look_at(eye, target, (0, 1, 0), name)
    whole = maths.perspective(60, 1280 / 720, 0.5, 50, name) @ view
    same(move(view, point).round(5), (0.343, -0.62768, z))
    same((whole @ (*point, 1)).round(5), clip)
    pixel = maths.project(point, whole, (1280, 720), name)
    same(pixel.round(3), (680.070, 433.327, 0.915))
    same(maths.unproject(pixel, whole, (1280, 720), name), point)


@given(points)
def test_project_matches_glm(point):
    view, lens = maths.look_at((30, 20, 10), (0, 0, 0)), maths.perspective(50, 1.5, 1, 90)
    matrices = (glm.dmat4(*m.T.ravel()) for m in (view, lens))
    x, y, z = glm.projectNO(glm.dvec3(*point), *matrices, glm.dvec4(0, 0, 600, 400))
    same(maths.project(point, lens @ view, (600, 400)), (x, 400 - y, z))


def test_viewports():
    corners = [(-1, -1, -1), (1, 1, 1)]
    same(move(maths.viewport((8, 6)), corners), [(0, 6, 0), (8, 0, 1)])
    whole = maths.viewport((8, 6), origin="bottom-left", whole_centers=True)
    same(move(whole, corners), [(-0.5, -0.5, 0), (7.5, 5.5, 1)])
    same(move(maths.viewport((8, 6), "vulkan"), (-1, -1, 0.25)), (0, 0, 0.25))


def test_vanishing_points():
    whole = maths.perspective(90, 1, 1, 9) @ maths.look_at((5, 2, 5), (0, 2, 0))
    same(maths.vanishing_point((1, 0, 0), whole, (100, 100)), (0, 50))
    same(maths.vanishing_point((0, 0, 1), whole, (100, 100)), (100, 50))
    assert maths.vanishing_point((0, 1, 0), whole, (100, 100)) is None


def test_focal_length():
    same(maths.fov_from_focal_length(12), 90)
    same(maths.focal_length_from_fov(90, sensor_size=480), 240)


@pytest.mark.parametrize(("name", "away"), [("opengl", -1), ("direct3d", 1)])
def test_oblique_keeps_the_front_and_slants_the_depth(name, away):
    matrix = maths.oblique(-1, 1, -1, 1, 0, 9, name, angle_deg=30, depth_scale=0.5, distance=2)
    drawn = move(matrix, [(0.3, 0.4, 2 * away), (0.3, 0.4, 3 * away)])[:, :2]
    same(drawn, [(0.3, 0.4), (0.3 + 3**0.5 / 4, 0.65)])


@given(points, st.floats(-3, 3), st.floats(15, 40), st.floats(-1, 1), st.floats(-1, 1))
def test_the_planar_projection_is_where_the_ray_meets_the_plane(point, plane, distance, dx, dy):
    direction = np.array([dx, dy, -1])
    for far, ray in (
        (distance, (0, 0, plane) + distance * direction - point),
        (math.inf, direction),
    ):
        expected = point + ray * (plane - point[2]) / ray[2]
        same(move(maths.planar_projection(plane, far, direction), point), expected)


@given(st.floats(10, 120), st.floats(0.5, 2), planes)
def test_the_normalising_transform_is_webgpu(fov, aspect, depth):
    steps = maths.normalizing_steps((3, 4, 5), (0, 1, 0), (0, 1, 0), fov, aspect, *depth)
    view = glm.lookAtRH(glm.vec3(3, 4, 5), glm.vec3(0, 1, 0), glm.vec3(0, 1, 0))
    expected = glm.perspectiveRH_ZO(math.radians(fov), aspect, *depth) * view
    same(depth[1] * maths.combine(steps), from_glm(expected), FLOAT32)


@given(spans, spans, planes)
def test_squish_then_orthographic_is_opengl(x, y, depth):
    steps = maths.squish_steps(*x, *y, *depth)
    same(maths.combine(steps), from_glm(glm.frustumRH_NO(*x, *y, *depth)), FLOAT32)
    on_near = maths.combine(steps[:3]) @ (0, 0, -depth[0], 1)
    assert on_near[3] < 0
    same(on_near[2] / on_near[3], 1)


def test_outcodes():
    clip = [(0, 0, 0.5, 1), (0, 0, -2, 1), (0, 0, 2, 1), (-2, 0, 0, 1), (2, 0, 0, 1)]
    clip += [(0, -2, 0, 1), (0, 2, 0, 1), (0, 0, -0.5, 1), (1, 1, 1, 1)]
    assert maths.outcodes(clip).tolist() == [0, 1, 2, 4, 8, 16, 32, 0, 0]
    assert maths.outcodes(clip, "vulkan").tolist() == [0, 1, 2, 4, 8, 32, 16, 1, 0]
    assert maths.outcodes(clip, "webgpu+reversed").tolist() == [0, 2, 1, 4, 8, 16, 32, 2, 0]
    behind = maths.perspective(60, 1, 1, 9) @ (0, 0, 5, 1)
    assert maths.outcodes(behind) & 1


def test_clipping_by_hand():
    cut = maths.clip_line((-3, 0, 0, 1, 0), (5, 0, 0, 1, 80))
    same(cut, [(-1, 0, 0, 1, 20), (1, 0, 0, 1, 40)])
    assert maths.clip_line((0, 3, 0, 1), (3, 0, 0, 1)) is None  # it passes outside the corner
    square = maths.clip_polygon([(0, 0, 0, 1, 0), (4, 0, 0, 1, 4), (0, 4, 0, 1, 8)])
    assert sorted(map(tuple, square[:, [0, 1, 4]].round(9))) == [
        (0, 0, 0),
        (0, 1, 2),
        (1, 0, 1),
        (1, 1, 3),
    ]
    assert maths.clip_polygon([(2, 0, 0, 1), (4, 0, 0, 1), (3, 1, 0, 1)]).shape == (0, 4)


@given(st.tuples(points, points, points), st.sampled_from(EVERY))
def test_clipping_keeps_just_what_is_inside(corners, rules):
    clip = np.column_stack([corners, np.ones(3)]) @ maths.perspective(100, 1, 1, 7, rules).T
    # As attributes, two barycentric coordinates say where in the triangle each new vertex is.
    kept = maths.clip_polygon(np.column_stack([clip, np.eye(3)[:, :2]]), rules)
    u, v = kept[:, 4:].T
    same(np.column_stack([u, v, 1 - u - v]) @ clip, kept[:, :4], 1e-9)
    samples = np.random.default_rng(0).dirichlet((1, 1, 1), 20_000)
    area = abs(u @ np.roll(v, 1) - v @ np.roll(u, 1))
    assert area == pytest.approx((maths.outcodes(samples @ clip, rules) == 0).mean(), abs=0.015)

    t = np.linspace(0, 1, 2001)[:, None]
    line = maths.clip_line((*clip[0], 0), (*clip[1], 1), rules)
    inside = maths.outcodes(clip[0] + t * (clip[1] - clip[0]), rules) == 0
    assert (0 if line is None else line[1, 4] - line[0, 4]) == pytest.approx(
        inside.mean(), abs=2e-3
    )
