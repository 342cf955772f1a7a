import numpy as np
import pytest

import viewer
from tests.gpu.worked import FRONT, scene_of, unit
from tests.support import quad
from viewer import maths


def covered(frame):
    """The x from which, and to which, the middle row is covered."""
    columns = np.flatnonzero(frame.ids[32])
    return columns[0] / 32 - 1, (columns[-1] + 1) / 32 - 1


def test_morph_targets_move_positions_and_normals(renderers):
    right, left = np.zeros((2, 4, 3))
    right[[1, 2], 0], left[[0, 3], 0] = 1, -0.5
    tilt = np.tile([[(1.0, 0, 0)], [(0, 0, 0)]], (1, 4, 1))
    scene = scene_of(quad(0.25, morph_positions=[right, left], morph_normals=tilt))
    assert covered(renderers().render(scene, FRONT, "ids")) == (-0.25, 0.25)
    scene.node(1).morph_weights = (0.5, 1)
    frame = renderers().render(scene, FRONT, ("ids", "normals"))
    assert covered(frame) == (-0.75, 0.75) == tuple(scene.bounds()[:, 0])
    assert frame.normals[32, 32] == pytest.approx(unit((0.5, 0, 1)), abs=1e-6)


@pytest.mark.parametrize("influences", [4, 8])
def test_a_skin_used_twice_follows_each_copys_own_joints(renderers, influences):
    joints, weights = np.zeros((4, influences), int), np.zeros((4, influences))
    joints[:, -1], weights[:, 0], weights[:, -1] = 1, (1, 0.5, 0.5, 1), (0, 0.5, 0.5, 0)
    scene = viewer.Scene()
    figure = scene.add()
    root = scene.add(parent=figure)
    tip = scene.add(matrix=maths.translation((0.75, 0, 0)), parent=root)
    skinned = scene.add(
        quad(0.25, joints=joints, weights=weights), maths.scaling(99), parent=figure
    )
    skinned.skin = viewer.Skin([root.id, tip.id], [np.eye(4), maths.translation((-0.25, 0, 0))])
    assert covered(renderers().render(scene, FRONT, "ids")) == (-0.25, 0.5)
    scene.add(figure, maths.translation((-0.75, 0, 1)))
    frame = renderers().render(scene, FRONT, ("ids", "depth"))
    assert covered(frame) == (-1, 0.5) == tuple(scene.bounds()[:, 0])
    assert frame.depth[32, [8, 40]].tolist() == [3, 4]
