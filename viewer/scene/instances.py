"""A scene flattened for drawing: one row for each time that a mesh appears."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from viewer.errors import ViewerError
from viewer.scene import edits, posing
from viewer.scene.deform import Pose
from viewer.scene.graph import Graph
from viewer.scene.material import DEFAULT_MATERIAL
from viewer.scene.mesh import box_around
from viewer.scene.paths import Paths
from viewer.scene.values import Array

T = TypeVar("T")

_BLOCK_POINTS = 1 << 14


def _distinct(objects: Sequence[T]) -> tuple[list[T], Array]:
    """Each object once, in order of first use, and every entry's place in that list."""
    places: dict[int, int] = {}
    index = np.array([places.setdefault(id(each), len(places)) for each in objects], dtype=np.intp)
    return list({id(each): each for each in objects}.values()), index


class Instances:
    """What is drawn. It holds until the graph's structure or one of its meshes is edited."""

    def __init__(self, graph: Graph) -> None:
        self._clock = edits.clock()
        self._structure_version = graph.structure_version
        self.paths = Paths(graph)
        listed, mesh_of_node = _distinct(graph.meshes)
        self._mesh_ids = {id(mesh) for mesh in listed if mesh}
        has_content = np.array(
            [bool(m and (m.triangles.size or m.lines.size or m.points.size)) for m in listed]
        )
        self.path = np.flatnonzero(has_content[mesh_of_node[self.paths.node]] & self.paths.shown)
        self.node = self.paths.node[self.path]

        used, self.mesh = np.unique(mesh_of_node[self.node], return_inverse=True)
        self.meshes = [mesh for place in used if (mesh := listed[place])]
        materials, material_of_node = _distinct(graph.materials)
        used, self.material = np.unique(material_of_node[self.node], return_inverse=True)
        self.materials = [materials[place] or DEFAULT_MATERIAL for place in used]
        self.mesh_boxes = np.array([mesh.bounds() for mesh in self.meshes]).reshape(-1, 2, 3)

        can_deform = [m.joints is not None or m.morph_positions is not None for m in self.meshes]
        self.deformed = np.array(can_deform, dtype=bool)[self.mesh]
        self.joint_paths = {
            row: self._find_joints(graph, row)
            for row in np.flatnonzero(self.deformed).tolist()
            if self.node[row] in graph.skins and self.meshes[self.mesh[row]].joints is not None
        }

    def __len__(self) -> int:
        return len(self.node)

    def is_current(self, graph: Graph) -> bool:
        now = edits.clock()
        if now != self._clock:
            edited = edits.edited_since(self._clock)
            if edited is None or not edited.isdisjoint(self._mesh_ids):
                return False
            self._clock = now
        return graph.structure_version == self._structure_version

    def count(self, kind: str) -> int:
        """The number of "triangles", "lines" or "points", every instance counted."""
        each = np.array([len(getattr(mesh, kind)) for mesh in self.meshes], dtype=np.int64)
        return int(each[self.mesh].sum())

    def _find_joints(self, graph: Graph, row: int) -> Array:
        node = int(self.node[row])
        joints = graph.skins[node].joints
        highest = posing.highest_joint(self.meshes[self.mesh[row]])
        if highest >= len(joints):
            raise ViewerError(
                f"{graph.label(node)}: its mesh uses joint {highest}, but its skin has {len(joints)}"
            )
        found = [self.paths.nearest(int(self.path[row]), joint) for joint in joints]
        if None in found:
            raise ViewerError(f"{graph.label(node)}: a joint of its skin is not in the scene")
        return np.array(found)


class Placement:
    """Where the instances are now. It holds until a node moves."""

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
