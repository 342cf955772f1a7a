"""The outermost vertices of a scene, found without looking at most of its instances."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from viewer.scene import posing
from viewer.scene.blocks import mapped, spans
from viewer.scene.values import Array

if TYPE_CHECKING:
    from viewer.scene.placement import Placement

_BLOCK = 2048  # points or boxes at a time, so that their products stay in the cache
_BLOCKS_A_TASK = 16


def extremes(placement: "Placement", directions: Array) -> Array:
    """For each direction, the vertex in the world that lies farthest along it."""
    count, every = len(placement.instances), np.arange(len(directions))
    best, found = np.full(len(directions), -np.inf), np.zeros((len(directions), 3))

    def reach(rows: slice) -> Array:
        """How far each instance's box goes, which none of its vertices can pass."""
        spread = np.abs(directions) @ placement.half_sizes[rows].T
        return np.asarray(directions @ placement.centers[rows].T + spread)

    def farthest(piece: tuple[Array, Array]) -> Array:
        matrices, points = piece
        moved = matrices[:, :3, :3] @ points.T + matrices[:, :3, 3:]
        columns = moved.transpose(1, 0, 2).reshape(3, -1)
        blocks = spans(columns.shape[1], _BLOCK)
        chosen = [(directions @ columns[:, b]).argmax(axis=1) + b.start for b in blocks]
        return np.asarray(columns[:, np.concatenate(chosen)])

    def look_at(rows: Array) -> None:
        for candidates in mapped(farthest, list(_pieces(placement, rows))):
            along = directions @ candidates
            place = along.argmax(axis=1)
            better = along[every, place] > best
            best[better], found[better] = along[every, place][better], candidates.T[place[better]]

    if count:
        blocks = spans(count, _BLOCK)
        leaders = np.concatenate([reach(b).argmax(axis=1) + b.start for b in blocks])
        heights = directions @ placement.centers[leaders].T
        heights += np.abs(directions) @ placement.half_sizes[leaders].T
        first = np.array(sorted(set(leaders[heights.argmax(axis=1)].tolist())))
        look_at(first)
        rivals = np.concatenate([(reach(b) > best[:, None]).any(axis=0) for b in blocks])
        rivals[first] = False
        look_at(np.flatnonzero(rivals))
    return found


def _pieces(placement: "Placement", rows: Array) -> Iterator[tuple[Array, Array]]:
    """Model matrices, and the points that they apply to, in tasks of a like size."""
    instances, size = placement.instances, _BLOCK * _BLOCKS_A_TASK
    shape = np.where(instances.deformed[rows], -1 - rows, instances.mesh[rows])
    order = np.argsort(shape, kind="stable")
    groups = np.split(rows[order], np.flatnonzero(np.diff(shape[order])) + 1)
    for alike in filter(len, groups):
        mesh, pose = instances.meshes[instances.mesh[alike[0]]], placement.poses.get(int(alike[0]))
        points = (posing.deformed_positions(mesh, pose) if pose else mesh.positions)[mesh._used()]
        for some in spans(len(alike), max(1, size // len(points))):
            matrices = placement.world_from_model[alike[some]]
            yield from ((matrices, points[part]) for part in spans(len(points), size))
