"""Where a scene's instances are: world matrices, poses and boxes, in arrays."""

import numpy as np

from viewer.errors import ViewerError
from viewer.scene import posing
from viewer.scene.deform import Pose
from viewer.scene.extremes import extremes
from viewer.scene.graph import Graph
from viewer.scene.instances import Instances
from viewer.scene.mesh import box_around
from viewer.scene.values import Array


class Placement:
    """It holds until a node moves."""

    @np.errstate(over="ignore", invalid="ignore")  # an overflow is reported at the end, by name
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
            self._extremes[key] = extremes(self, directions)
        return self._extremes[key].copy()
