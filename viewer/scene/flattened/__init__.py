"""The flattened scene: one row for each instance, with its world matrix, pose and bounding box.

`flattened.of(scene)` is how the renderer, the checks and the window read a scene.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from viewer._util.parallel import mapped, spans
from viewer._util.validate import Array
from viewer.errors import ViewerError
from viewer.scene import deform
from viewer.scene.deform import Pose
from viewer.scene.flattened.instances import Instances
from viewer.scene.graph import Graph
from viewer.scene.mesh import box_around

_BLOCK = 2048  # points or boxes at a time, so that their products stay in the cache
_BLOCKS_A_TASK = 16


class FlatScene:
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
            mesh = instances.meshes[instances.mesh[row]]
            if row in instances.joint_paths:
                skinning = world[instances.joint_paths[row]] @ graph.skins[node].inverse_binds
                self.world_from_model[row], joints = deform.factor_out_root(mesh, skinning)
            self.poses[row] = Pose(
                deform.fitted_weights(mesh, graph.morph_weights.get(node)), joints
            )
            boxes[row] = deform.enclosing_box(mesh, self.poses[row])

        # A world box for each instance, as its centre and half size: cheap, and never too small.
        linear = self.world_from_model[:, :3, :3]
        middle, half = (boxes[:, 0] + boxes[:, 1]) / 2, (boxes[:, 1] - boxes[:, 0]) / 2
        self.centers = np.einsum("nij,nj->ni", linear, middle) + self.world_from_model[:, :3, 3]
        self.assembled_centers = self.centers
        if graph.explosion:
            offsets = graph.explosion[0] * (self.centers - graph.explosion[1])
            self.centers = self.centers + offsets
            self.world_from_model[:, :3, 3] += offsets
        self.half_sizes = np.einsum("nij,nj->ni", np.abs(linear), half)
        self.loose_bounds: Array | None = None
        if len(instances):
            low, high = self.centers - self.half_sizes, self.centers + self.half_sizes
            self.loose_bounds = box_around(np.concatenate([low, high]))
            if not np.isfinite(self.loose_bounds).all():
                raise ViewerError("the scene's transforms multiply to more than a number can hold")
        self._extremes: dict[bytes, Array] = {}

    def extremes(self, directions: Array) -> Array:
        """For each direction, the support point: the vertex in the world farthest along it."""
        key = directions.tobytes()
        if key not in self._extremes:
            self._extremes[key] = _extremes(self, directions)
        return self._extremes[key].copy()


class _Scene(Protocol):
    _graph: Graph
    _placement: FlatScene | None


def of(scene: _Scene) -> FlatScene:
    """The scene in arrays: the same object for as long as nothing changes."""
    flat, graph = scene._placement, scene._graph
    if flat is None:
        flat = FlatScene(graph, Instances(graph, None))
    elif not flat.instances.is_current(graph):
        flat = FlatScene(graph, flat.instances.reshaped(graph) or Instances(graph, flat.instances))
    elif flat.pose_version != graph.pose_version:
        flat = FlatScene(graph, flat.instances)
    scene._placement = flat
    return flat


def _extremes(flat: FlatScene, directions: Array) -> Array:
    count, every = len(flat.instances), np.arange(len(directions))
    best, found = np.full(len(directions), -np.inf), np.zeros((len(directions), 3))

    def reach(rows: slice) -> Array:
        """How far each instance's box goes, which none of its vertices can pass."""
        spread = np.abs(directions) @ flat.half_sizes[rows].T
        return np.asarray(directions @ flat.centers[rows].T + spread)

    def farthest(piece: tuple[Array, Array]) -> Array:
        matrices, points = piece
        moved = matrices[:, :3, :3] @ points.T + matrices[:, :3, 3:]
        columns = moved.transpose(1, 0, 2).reshape(3, -1)
        blocks = spans(columns.shape[1], _BLOCK)
        chosen = [(directions @ columns[:, b]).argmax(axis=1) + b.start for b in blocks]
        return np.asarray(columns[:, np.concatenate(chosen)])

    def look_at(rows: Array) -> None:
        for candidates in mapped(farthest, list(_pieces(flat, rows))):
            along = directions @ candidates
            place = along.argmax(axis=1)
            better = along[every, place] > best
            best[better], found[better] = along[every, place][better], candidates.T[place[better]]

    if count:
        blocks = spans(count, _BLOCK)
        leaders = np.concatenate([reach(b).argmax(axis=1) + b.start for b in blocks])
        heights = directions @ flat.centers[leaders].T
        heights += np.abs(directions) @ flat.half_sizes[leaders].T
        first = np.array(sorted(set(leaders[heights.argmax(axis=1)].tolist())))
        look_at(first)
        rivals = np.concatenate([(reach(b) > best[:, None]).any(axis=0) for b in blocks])
        rivals[first] = False
        look_at(np.flatnonzero(rivals))
    return found


def _pieces(flat: FlatScene, rows: Array) -> Iterator[tuple[Array, Array]]:
    """Model matrices, and the points that they apply to, in tasks of a like size."""
    instances, size = flat.instances, _BLOCK * _BLOCKS_A_TASK
    shape = np.where(instances.deformed[rows], -1 - rows, instances.mesh[rows])
    order = np.argsort(shape, kind="stable")
    groups = np.split(rows[order], np.flatnonzero(np.diff(shape[order])) + 1)
    for alike in filter(len, groups):
        mesh, pose = instances.meshes[instances.mesh[alike[0]]], flat.poses.get(int(alike[0]))
        points = (deform.deformed_positions(mesh, pose) if pose else mesh.positions)[mesh._used()]
        for some in spans(len(alike), max(1, size // len(points))):
            matrices = flat.world_from_model[alike[some]]
            yield from ((matrices, points[part]) for part in spans(len(points), size))
