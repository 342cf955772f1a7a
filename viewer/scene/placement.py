"""Where a scene's instances are: world matrices, poses and boxes, in arrays."""

from collections.abc import Iterator

import numpy as np

from viewer.errors import ViewerError
from viewer.scene import posing
from viewer.scene.deform import Pose
from viewer.scene.graph import Graph
from viewer.scene.instances import Instances
from viewer.scene.mesh import box_around
from viewer.scene.values import Array

_BLOCK_POINTS = 1 << 13


class Placement:
    """It holds until a node moves."""

    def __init__(self, graph: Graph, instances: Instances) -> None:
        self.instances = instances
        self.pose_version = graph.pose_version
        world = instances.paths.world_matrices(graph.local)
        self.world_from_model: Array = world.take(instances.path, axis=0)
        self.poses: dict[int, Pose] = {}
        boxes = instances.mesh_boxes.take(instances.mesh, axis=0)
        for row in np.flatnonzero(instances.deformed).tolist():
            node, joints = int(instances.node[row]), None
            if row in instances.joint_paths:
                skinning = world[instances.joint_paths[row]] @ graph.skins[node].inverse_binds
                self.world_from_model[row], joints = posing.factor_out_root(skinning)
            mesh = instances.meshes[instances.mesh[row]]
            self.poses[row] = Pose(
                posing.fitted_weights(mesh, graph.morph_weights.get(node)), joints
            )
            boxes[row] = posing.enclosing_box(mesh, self.poses[row])

        # A world box for each instance, as its centre and half size: cheap, and never too small.
        linear = self.world_from_model[:, :3, :3]
        middle, half = (boxes[:, 0] + boxes[:, 1]) / 2, (boxes[:, 1] - boxes[:, 0]) / 2
        self.centers = np.einsum("nij,nj->ni", linear, middle) + self.world_from_model[:, :3, 3]
        self.half_sizes = np.einsum("nij,nj->ni", np.abs(linear), half)
        self.loose_bounds: Array | None = None
        if len(instances):
            low, high = self.centers - self.half_sizes, self.centers + self.half_sizes
            self.loose_bounds = box_around(np.concatenate([low, high]))
            if not np.isfinite(self.loose_bounds).all():
                raise ViewerError("the scene's transforms multiply to more than a number can hold")
        self._extremes: dict[bytes, Array] = {}

    def extremes(self, directions: Array) -> Array:
        """For each direction, the vertex in the world that lies farthest along it."""
        key = directions.tobytes()
        if key not in self._extremes:
            self._extremes[key] = self._find_extremes(directions)
        return self._extremes[key].copy()

    def _find_extremes(self, directions: Array) -> Array:
        # An instance's box bounds how far it can reach, so most need not be looked at.
        reach = directions @ self.centers.T + np.abs(directions) @ self.half_sizes.T
        best = np.full(len(directions), -np.inf)
        found = np.zeros((len(directions), 3))
        pending = np.arange(len(self.instances))
        while len(pending):
            promising = np.unique(pending[reach[:, pending].argmax(axis=1)])
            for rows in self._with_like_ones(promising, pending):
                for points in self._world_points(rows):
                    along = directions @ points.T
                    farthest = along.argmax(axis=1)
                    distance = along[np.arange(len(directions)), farthest]
                    better = distance > best
                    best[better], found[better] = distance[better], points[farthest[better]]
                pending = np.setdiff1d(pending, rows, assume_unique=True)
            pending = pending[(reach[:, pending] > best[:, None]).any(axis=0)]
        return found

    def _with_like_ones(self, rows: Array, pending: Array) -> list[Array]:
        """`rows` in groups that share a mesh. Once few are left, the groups take in all of them."""
        mesh = self.instances.mesh
        if len(pending) < len(self.instances):
            rows = pending[np.isin(mesh[pending], mesh[rows])]
        deformed = self.instances.deformed[rows]
        rigid = rows[~deformed]
        return [*rows[deformed, None], *(rigid[mesh[rigid] == m] for m in np.unique(mesh[rigid]))]

    def _world_points(self, rows: Array) -> Iterator[Array]:
        mesh = self.instances.meshes[self.instances.mesh[rows[0]]]
        pose = self.poses.get(int(rows[0]))
        points = (posing.deformed_positions(mesh, pose) if pose else mesh.positions)[mesh._used()]
        step = max(1, _BLOCK_POINTS // len(points))
        for first in range(0, len(rows), step):
            matrices = self.world_from_model[rows[first : first + step]]
            for start in range(0, len(points), _BLOCK_POINTS):
                block = points[start : start + _BLOCK_POINTS]
                moved = block @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
                yield moved.reshape(-1, 3)
