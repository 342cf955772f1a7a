import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation, Slerp

import viewer
from tests.support import quad
from viewer import Animation, Keyframes, Motion, maths

seeds = st.integers(0, 2**32 - 1)


def random_times(random):
    return np.cumsum(random.uniform(0.1, 1, random.integers(2, 7)))


@given(seeds, st.floats(-1, 7))
def test_many_tracks_with_times_of_their_own_agree_with_scipy(seed, time):
    random, scene = np.random.default_rng(seed), viewer.Scene()
    motions, expected = [], []
    for _ in range(5):
        moving, turning, growing = (random_times(random) for _ in range(3))
        places = random.normal(size=(len(moving), 3))
        turns = random.normal(size=(len(turning), 4))
        sizes, slopes = random.normal(size=(2, len(growing), 3))
        cubic = Keyframes(growing, np.stack([slopes, sizes, slopes], axis=1), "cubic")
        motions.append(
            Motion(scene.add(), Keyframes(moving, places), Keyframes(turning, turns), cubic)
        )
        turn = Slerp(turning, Rotation.from_quat(turns))(np.clip(time, *turning[[0, -1]]))
        size = CubicHermiteSpline(growing, sizes, slopes)(np.clip(time, *growing[[0, -1]]))
        place = [np.interp(time, moving, column) for column in places.T]
        expected.append(np.column_stack([turn.as_matrix() * size, place]))
    Animation(motions).apply(time)
    assert_allclose([node.matrix[:3] for node in scene.nodes], expected, atol=1e-9)


def x_at(keys, time):
    node = viewer.Scene().add()
    Animation([Motion(node, translation=keys)]).apply(time)
    return node.matrix[0, 3]


def test_steps_change_at_the_key_and_two_keys_at_one_time_jump():
    along = np.outer([1, 2, 10, 20], (1, 0, 0))
    steps, jump = Keyframes([1, 2, 3, 4], along, "step"), Keyframes([0, 1, 1, 2], along)
    assert [x_at(steps, time) for time in (0, 1.999, 2, 9)] == [1, 1, 2, 20]
    assert [x_at(jump, time) for time in (0.5, 1, 1.5)] == [1.5, 10, 15]


def test_a_cubic_leaves_by_one_tangent_and_arrives_by_the_other():
    keys = np.array([[99, 0, 3], [-1, 1, 99]])[..., None] * (1, 0, 0)
    # Halfway over 2 s: (0 + 1) / 2 + 2 · (3 − −1) / 8.
    assert x_at(Keyframes([0, 2], keys, "cubic"), 1) == 1.5


def test_nearly_equal_rotations_of_opposite_sign_barely_turn():
    node = viewer.Scene().add()
    turns = [(0, 0.6, 0, 0.8), (0, -0.6 - 1e-9, 0, -0.8)]
    Animation([Motion(node, rotation=Keyframes([0, 1], turns))]).apply(0.5)
    assert_allclose(node.matrix[:3, :3], Rotation.from_quat(turns[0]).as_matrix(), atol=1e-8)


@pytest.mark.parametrize("scale", [(2, 3, 4), (2, -3, 4), (0, 1, 1), (0, 0, 0)])
def test_parts_that_are_not_given_stay_as_they_were(scale):
    matrix = maths.rotation((1, 2, 3), 40) @ maths.shear(xy=0.3) @ maths.scaling(scale)
    node = viewer.Scene().add(matrix=matrix)
    Animation([Motion(node, translation=(1, 2, 3))]).apply(0)
    assert_allclose(node.matrix, maths.translation((1, 2, 3)) @ matrix, atol=1e-14)


def test_a_new_rotation_keeps_the_place_the_scale_and_the_mirror():
    kept = maths.scaling((2, -3, 4))
    node = viewer.Scene().add(matrix=maths.translation((1, 2, 3)) @ maths.rotation_y(20) @ kept)
    Animation([Motion(node, rotation=(0, 0, 0, 1))]).apply(0)
    assert_allclose(node.matrix, maths.translation((1, 2, 3)) @ kept, atol=1e-14)


def test_morph_weights_alone_leave_the_matrix_alone():
    scene = viewer.Scene()
    node = scene.add(quad(morph_positions=[[(0, 0, 4)] * 4]))
    animation = Animation([Motion(node, morph_weights=Keyframes([0, 2], [[0], [1]]))])
    node.matrix = maths.translation((0, 0, 10))
    animation.apply(0.5)
    assert animation.duration == 2
    assert scene.bounds()[:, 2].tolist() == [11, 11]


def test_copies_of_a_scene_move_apart_and_carry_their_cameras():
    part = viewer.Scene()
    rig = part.add(name="rig")
    part.add_camera(viewer.Camera.look_at((0, 0, 5)), "riding", rig)
    part.animations.append(Animation([Motion(rig, Keyframes([0, 1], [(0, 0, 0), (8, 0, 0)]))]))
    whole = viewer.Scene()
    whole.add(quad())
    whole.add(part, maths.translation((0, 1, 0)))
    whole = pickle.loads(pickle.dumps(whole))
    whole.set_time(0.25)
    assert whole.cameras["riding"].eye.tolist() == [2, 1, 5]
    assert part.cameras["riding"].eye.tolist() == [0, 0, 5]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda node: Keyframes([], []), "times: expected a list of one or more"),
        (lambda node: Keyframes([1, 0], [[0], [0]]), "times: must be in order, but 0 follows 1"),
        (lambda node: Keyframes([0], [[np.nan]]), "values: holds NaN"),
        (lambda node: Keyframes([0], [[0]], "cubic"), r"values: expected shape \(1, 3, N\)"),
        (lambda node: Keyframes([0], [[0]], "liner"), "did you mean 'linear'"),
        (lambda node: Motion(node, rotation=Keyframes([0], [[1, 2, 3]])), "rotation: expected 4"),
        (lambda node: Motion(node, rotation=(0, 0, 0, 0)), "rotation: a quaternion cannot be zero"),
        (lambda node: Motion(node, morph_weights=[1]), "no mesh with morph targets"),
        (lambda node: Animation([Motion(node), Motion(viewer.Scene().add())]), "one scene"),
        (lambda node: Animation([Motion(node)]).apply(np.nan), "seconds"),
    ],
)
def test_bad_input_names_the_argument(make, message):
    with pytest.raises(viewer.ViewerError, match=message):
        make(viewer.Scene().add())
