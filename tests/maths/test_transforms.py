import math

import numpy as np
import pytest
from hypothesis import given
from pyglm import glm
from scipy.spatial.transform import Rotation

from tests.maths.strategies import angles, directions, from_glm, points, quaternions, same, scales
from viewer import ViewerError, maths

move = maths.transform_points
ONE = glm.dmat4()


@given(points, scales, directions, angles)
def test_the_basic_three_match_glm(offset, factors, axis, angle):
    same(maths.translation(offset), from_glm(glm.translate(ONE, glm.dvec3(*offset))))
    same(maths.scaling(factors), from_glm(glm.scale(ONE, glm.dvec3(*factors))))
    turn = from_glm(glm.rotate(ONE, math.radians(angle), glm.dvec3(*axis)))
    same(maths.rotation(axis, angle), turn)
    same(maths.rodrigues(axis, angle), turn)


def test_integers_give_floats():
    assert maths.translation((1, 2, 3)).dtype == maths.scaling(2).dtype == np.float64


def test_quarter_turns_are_exact_and_anticlockwise():
    assert move(maths.rotation_x(90), (0, 1, 0)).tolist() == [0, 0, 1]
    assert move(maths.rotation_y(90), (0, 0, 1)).tolist() == [1, 0, 0]
    assert move(maths.rotation_z(90), (1, 0, 0)).tolist() == [0, 1, 0]


def test_in_the_plane():
    same(move(maths.rotation_2d(90) @ maths.translation((7, 5)), (2, 3)), (-8, 9))
    same(move(maths.rotation_2d(90, about=(1, 1)), (3, 1)), (1, 3))
    same(move(maths.scaling(3, about=(1, 1)), (2, 3)), (4, 7))
    same(move(maths.shear_2d(xy=2), (1, 3)), (7, 3))
    same(move(maths.reflection((1, -1), about=(0, 1)), (3, 0)), (-1, 4))  # in y = x + 1
    same(move(maths.projection_onto_plane((0, 1), (0, 1), (1, 1)), (5, 3)), (3, 1))
    same(move(maths.change_of_basis([(0, 1), (-1, 0)], (1, 1)), (1, 3)), (2, 0))


def test_in_space():
    same(move(maths.scaling((2, 3, 4), about=(1, 1, 1)), (2, 2, 2)), (3, 4, 5))
    same(move(maths.shear(xy=1, xz=2, yx=3, yz=4, zx=5, zy=6), (1, 10, 100)), (211, 413, 165))
    same(move(maths.reflection((0, 0, 5), about=(9, 9, 1)), (1, 2, 4)), (1, 2, -2))
    same(move(maths.screw((0, 0, 2), 90, 3, about=(1, 0, 0)), (2, 0, 0)), (1, 1, 3))
    same(move(maths.projection_onto_plane((0, 1, 0), (0, 1, 0), (1, -1, 0)), (0, 3, 5)), (2, 1, 5))


@given(directions, angles, points, points)
def test_rotation_about_any_line(axis, angle, about, point):
    turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * angle, degrees=True)
    steps = maths.rotation_steps(axis, angle, about)
    assert len(steps) == 7
    same(move(maths.rotation(axis, angle, about), point), about + turn.apply(point - about))
    same(move(maths.combine(steps), point), about + turn.apply(point - about))
    same(maths.transform_directions(maths.combine(steps[:3]), axis), (0, 0, np.linalg.norm(axis)))


@given(directions, points, points)
def test_reflection_matches_glm(normal, about, point):
    expected = glm.reflect(glm.dvec3(*(point - about)), glm.normalize(glm.dvec3(*normal)))
    same(move(maths.reflection(normal, about), point), about + expected.to_list())
    halfway = about + (point - about + expected.to_list()) / 2
    same(move(maths.projection_onto_plane(normal, about), point), halfway)


@given(points, quaternions, scales)
def test_change_of_basis_undoes_moving_the_object(offset, turn, factors):
    placed = maths.compose(offset, turn, factors)
    same(maths.change_of_basis(placed[:3, :3].T, offset) @ placed, np.eye(4))


@given(quaternions, scales, points, directions)
def test_normals_stay_square_to_the_surface(turn, factors, shear, normal):
    matrix = maths.compose((1, 2, 3), turn, factors, shear / 10)
    tangent = maths.transform_directions(matrix, np.cross(normal, (0.3, 0.5, 0.7)))
    carried = maths.transform_normals(matrix, normal)
    same([carried @ tangent, carried @ carried], [0, 1], 1e-10)
    upper = glm.dmat3(*matrix[:3, :3].T.ravel())
    same(maths.normal_matrix(matrix), from_glm(glm.inverseTranspose(upper)))


def test_batches_keep_their_shape():
    batch = np.arange(30).reshape(2, 5, 3)
    same(move(maths.translation((1, 2, 3)), batch), batch + np.array((1, 2, 3)))
    same(maths.transform_directions(maths.translation((1, 2, 3)), batch), batch)
    same(
        move(maths.translation((1, 2, 3)), [(1, 1, 1, 0), (1, 1, 1, 2)]),
        [(1, 1, 1, 0), (3, 5, 7, 2)],
    )
    assert move(np.eye(4), []).shape == (0, 3)


@given(points, quaternions, scales, points)
def test_decomposition_composes_back(offset, turn, factors, shear):
    matrix = maths.compose(offset, turn, factors, shear / 5)
    parts = maths.decompose(matrix)
    same(maths.compose(*parts), matrix)
    same(np.abs(parts.scale), np.abs(factors))
    assert (parts.scale < 0).sum() == (factors.prod() < 0)


@given(points, quaternions, scales)
def test_compose_is_translate_rotate_scale(offset, turn, factors):
    q = glm.normalize(glm.dquat(turn[3], *turn[:3]))
    expected = glm.scale(
        glm.translate(ONE, glm.dvec3(*offset)) * glm.mat4_cast(q), glm.dvec3(*factors)
    )
    same(maths.compose(offset, turn, factors), from_glm(expected))
    same(maths.compose([offset] * 2, [turn] * 2, [factors] * 2), [from_glm(expected)] * 2)


def test_decomposition_by_hand():
    parts = maths.decompose([[0, -3, 7], [2, 1.5, 8], [0, 0, 1]])
    same(np.hstack(parts), (7, 8, 90, 2, 3, 0.5))
    same(maths.compose(*parts), [[0, -3, 7], [2, 1.5, 8], [0, 0, 1]])
    same(np.hstack(maths.decompose(np.diag([1, -2, 1, 1]))[1:3]), (0, 0, 0, 1, 1, -2, 1))


@pytest.mark.parametrize("factors", [(0, 2, 3), (1, 0, 3), (0, 0, 3), (0, 0, 0), (0, -1, 1)])
def test_a_scale_of_nothing_decomposes(factors):
    matrix = maths.compose((1, 2, 3), (1, 2, 3, 4), factors)
    same(maths.compose(*maths.decompose(matrix)), matrix)


@pytest.mark.parametrize(
    ("matrix", "kind"),
    [
        (np.eye(4), "identity"),
        (3 * np.eye(3), "identity"),
        (maths.screw((1, 2, 3), 40, 2), "proper rigid"),
        (maths.translation((1e9, 0, 0)), "proper rigid"),
        (maths.reflection((1, 2)), "rigid"),
        (maths.scaling(-1e-9), "similarity"),
        (maths.shear(xy=1), "affine"),  # although its determinant is 1
        (maths.scaling((1e-6, 1, 1e6)), "affine"),
        (maths.perspective(60, 1, 1e-6, math.inf), "projective"),
        (maths.projection_onto_plane((1, 2, 3)), "singular"),
        (maths.planar_projection(0, 5), "singular"),
        (np.zeros((4, 4)), "singular"),
    ],
)
def test_classes(matrix, kind):
    assert maths.classify(matrix) == kind


def test_srgb():
    same(maths.srgb_to_linear([0, 0.02, 0.5, 1]), [0, 0.02 / 12.92, 0.21404114, 1], 1e-8)
    codes = np.arange(256) / 255
    same(maths.linear_to_srgb(maths.srgb_to_linear(codes)), codes)
    assert maths.linear_to_srgb(1) == 1


@pytest.mark.parametrize(
    ("argument", "call"),
    [
        ("axis", lambda: maths.rotation((0, 0, 0), 10)),
        ("angle_deg", lambda: maths.rotation((0, 0, 1), math.nan)),
        ("angle_deg", lambda: maths.rotation_x("90")),
        ("offset", lambda: maths.translation((1, math.inf, 0))),
        ("offset", lambda: maths.translation([[1], [2, 3]])),
        ("about", lambda: maths.scaling((1, 2, 3), about=(1, 2))),
        ("normal", lambda: maths.reflection((0, 0))),
        ("direction", lambda: maths.projection_onto_plane((0, 1, 0), direction=(1, 0, 0))),
        ("axes", lambda: maths.change_of_basis([(1, 2), (2, 4)])),
        ("points", lambda: move(np.eye(4), (1, 2))),
        ("matrix", lambda: maths.normal_matrix(maths.scaling(0))),
        ("matrix", lambda: maths.decompose(maths.perspective(60, 1, 1, 2))),
        ("matrix", lambda: maths.decompose([[1, 1, 0], [1, 1, 0], [0, 0, 1]])),
        ("rotation", lambda: maths.compose(rotation=(0, 0, 90))),
        ("rotation", lambda: maths.compose(rotation=(0, 0, 0, 0))),
        ("scale", lambda: maths.compose(np.zeros((2, 3)), scale=np.ones((3, 3)))),
        ("matrix", lambda: maths.quaternion_from_matrix(maths.scaling(2))),
        ("matrix", lambda: maths.euler_from_matrix(maths.reflection((1, 0, 0)))),
        ("order", lambda: maths.euler_to_matrix((1, 2, 3), "xxy")),
        ("a", lambda: maths.slerp((0, 0, 0, 0), (0, 0, 0, 1), 0.5)),
        ("t", lambda: maths.slerp(np.eye(4), np.eye(4), (0.1, 0.2))),
        ("b", lambda: maths.quaternion_multiply(np.eye(4), np.eye(4)[:3])),
        ("up", lambda: maths.look_at((0, 5, 0), (0, 0, 0), (0, 1, 0))),
        ("target", lambda: maths.look_at((1, 2, 3), (1, 2, 3))),
        ("eye", lambda: maths.look_at((1, 2, math.nan), (0, 0, 0))),
        ("near", lambda: maths.perspective(60, 1, 5, 5)),
        ("near", lambda: maths.perspective(60, 1, 0, 5)),
        ("near", lambda: maths.orthographic(-1, 1, -1, 1, 2, 1)),
        ("far", lambda: maths.orthographic(-1, 1, -1, 1, 2, math.inf)),
        ("fov_y_deg", lambda: maths.perspective(180, 1, 1, 5)),
        ("aspect", lambda: maths.perspective(60, 0, 1, 5)),
        ("right", lambda: maths.frustum(1, 1, -1, 1, 1, 5)),
        ("convention", lambda: maths.convention("opengl+reverse")),
        ("size", lambda: maths.viewport((0, 10))),
    ],
)
def test_degenerate_input_names_the_argument(argument, call):
    with pytest.raises(ViewerError, match=f"^{argument}: "):
        call()
