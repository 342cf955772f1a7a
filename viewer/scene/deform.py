"""Skins and morph targets: the data that the vertex shader deforms a mesh by."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.scene import values
from viewer.scene.values import Array


class Skin:
    """The joints that move a mesh, as node ids, and each one's `joint_from_model` at rest.

    As in glTF, the joints alone place a skinned mesh: its own node's matrix has no effect.
    """

    def __init__(self, joints: Sequence[int], inverse_binds: ArrayLike) -> None:
        self.joints = tuple(int(joint) for joint in joints)
        matrices = values.affine("inverse_binds", inverse_binds, stacked=True)
        if not self.joints or len(matrices) != len(self.joints):
            raise ViewerError(
                f"inverse_binds: {len(matrices)} matrices for {len(self.joints)} joints; "
                "a skin needs at least one joint, and one matrix for each"
            )
        self.inverse_binds = values.owned(matrices, np.float64)


@dataclass(frozen=True)
class Pose:
    """How one instance is deformed now, in its model space: morphed first, then skinned."""

    morph_weights: Array | None  # (targets,)
    joint_matrices: Array | None  # (joints, 4, 4)
