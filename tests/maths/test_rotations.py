from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pyglm import glm
from scipy.spatial.transform import Rotation, Slerp

from tests.maths.strategies import angles, directions, points, quaternions, same
from viewer import maths

ORDERS = [a + b + c for a, b, c in product("xyz", repeat=3) if a != b != c]


def turn(q):
    return Rotation.from_quat(q).as_matrix()


@given(quaternions, points)
def test_quaternions_match_scipy(q, vector):
    same(maths.quaternion_to_matrix(q)[:3, :3], turn(q))
    same(turn(maths.quaternion_from_matrix(turn(q))), turn(q))
    same(maths.quaternion_rotate(q, vector), turn(q) @ vector)
    same(turn(maths.quaternion_conjugate(q)), turn(q).T)
    same(maths.quaternion_multiply(q, maths.quaternion_inverse(q)), (0, 0, 0, 1))
    axis, angle = maths.quaternion_to_axis_angle(q)
    assert 0 <= angle <= 180
    same(Rotation.from_rotvec(axis * angle, degrees=True).as_matrix(), turn(q))


@given(directions, angles)
def test_axis_and_angle(axis, angle):
    expected = glm.angleAxis(np.radians(angle), glm.normalize(glm.dvec3(*axis)))
    same(maths.quaternion_from_axis_angle(axis, angle), np.roll(expected.to_list(), -1))


@given(quaternions, quaternions)
def test_the_product_matches_glm(a, b):
    expected = glm.dquat(*np.roll(a, 1)) * glm.dquat(*np.roll(b, 1))
    same(maths.quaternion_multiply(a, b), np.roll(expected.to_list(), -1))


def test_stacks_and_half_turns():
    q = np.vstack([np.eye(4), Rotation.random(20, 0).as_quat(canonical=True)]).reshape(2, 12, 4)
    same(maths.quaternion_from_matrix(maths.quaternion_to_matrix(q)), q)


@given(quaternions, quaternions)
def test_slerp_matches_scipy(a, b):
    assume(abs(a @ b) > 1e-6)  # half a turn apart, both ways are as short
    t = np.linspace(0, 1, 7)
    blend = maths.slerp(a, b, t)
    same(turn(blend), Slerp([0, 1], Rotation.from_quat([a, b]))(t).as_matrix())
    same(np.linalg.norm(blend, axis=1), np.ones(7))


def test_slerp_between_nearly_equal_rotations_of_opposite_sign():
    a, b, middle = (maths.quaternion_from_axis_angle((1, 2, 3), 40 + d) for d in (0, 2e-7, 1e-7))
    same(maths.slerp(a, -b, 0.5), middle, 1e-15)
    same(maths.slerp(a, -a, 0.3), a, 1e-15)


@given(st.tuples(angles, angles, angles), st.sampled_from(ORDERS))
def test_euler_angles_match_scipy(three, order):
    expected = Rotation.from_euler(order.upper(), three, degrees=True).as_matrix()
    same(maths.euler_to_matrix(three, order)[:3, :3], expected)
    same(maths.euler_to_matrix(maths.euler_from_matrix(expected, order), order)[:3, :3], expected)


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_come_back_and_survive_gimbal_lock(order):
    same(
        maths.euler_from_matrix(maths.euler_to_matrix((-100, 50, 30), order), order), (-100, 50, 30)
    )
    for lock, nudge in product((0, 180) if order[0] == order[2] else (90, -90), (0, 1e-9, 1e-5)):
        matrix = maths.euler_to_matrix((25, lock + nudge, 40), order)
        found = maths.euler_from_matrix(matrix, order)
        same(maths.euler_to_matrix(found, order), matrix)
        assert nudge or found[2] == 0
