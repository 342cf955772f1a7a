"""Normals worked out from triangles."""

import numpy as np

from viewer._util.validate import Array, frozen

# Working in blocks keeps the temporaries in the cache, and memory flat.
_BLOCK = 16384
# Half of the bend at which readers make an edge sharp in any model, 70°.
_SHARP = np.cos(np.radians(35))


def face_normals(positions: Array, triangles: Array) -> Array:
    """Unit normals as three float32 rows x, y and z; zero for a triangle with no area."""
    result = np.empty((3, len(triangles)), dtype=np.float32)
    for start in range(0, len(triangles), _BLOCK):
        corners = positions.take(triangles[start : start + _BLOCK].T, axis=0)
        # Float64, because the squared area of a tiny triangle underflows float32.
        a, b, c = corners.transpose(0, 2, 1).astype(np.float64, order="C")
        (ux, uy, uz), (vx, vy, vz) = b - a, c - a
        with np.errstate(over="ignore", invalid="ignore"):
            cross = np.array([uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx])
            result[:, start : start + _BLOCK] = _unit_columns(cross)
    return result


def averaged_normals(positions: Array, triangles: Array) -> Array:
    """(V, 3) float32: the average of the adjoining faces' normals; zero where there is none."""
    total = np.zeros((3, len(positions)))
    faces = face_normals(positions, triangles)
    for corner in triangles.T:
        vertices = corner.astype(np.intp)
        for axis in range(3):
            total[axis] += np.bincount(vertices, faces[axis], minlength=len(positions))
    return frozen(np.ascontiguousarray(_unit_columns(total).T, dtype=np.float32))


def without_sharp(positions: Array, triangles: Array, normals: Array) -> Array:
    """The normals, but zero at sharp edges, where each face then uses its own."""
    faces, result = face_normals(positions, triangles).T, normals.copy()
    has_area = faces.any(axis=1)
    for corner in triangles.T:
        cosines = np.einsum("ij,ij->i", faces, normals.take(corner, axis=0))
        result[corner[has_area & (cosines < _SHARP)]] = 0
    return frozen(result)


def are_averaged(positions: Array, triangles: Array, normals: Array, rows: Array | None) -> bool:
    """Whether a library averaged them from the faces: evenly, by area or by angle.

    Such normals say nothing of which edges are sharp. Vertices with equal `rows` were one.
    """
    corners = positions[triangles].astype(np.float64)
    ahead, behind = (np.roll(corners, step, axis=1) - corners for step in (-1, 1))
    areas = np.linalg.norm(np.cross(ahead[:, 0], behind[:, 0]), axis=1, keepdims=True)
    angles = np.arctan2(areas, np.einsum("tki,tki->tk", ahead, behind))
    faces = face_normals(positions, triangles)
    shared = (triangles if rows is None else rows[triangles]).astype(np.intp).ravel()
    given = normals[triangles.ravel()]
    for weights in (angles, np.repeat(areas, 3, axis=1), np.ones_like(angles)):
        total = np.array([np.bincount(shared, (weights * axis[:, None]).ravel()) for axis in faces])
        # A few may differ, beside faces with no area.
        if (np.abs(_unit_columns(total).T[shared] - given).max(axis=1) > 1e-4).mean() <= 0.01:
            return True
    return False


def _unit_columns(vectors: Array) -> Array:
    length = np.sqrt(np.einsum("ij,ij->j", vectors, vectors))
    usable = (length > 0) & (length < np.inf)
    if usable.all():  # a masked division takes four times as long
        return np.asarray(vectors / length)
    result: Array = np.divide(vectors, length, out=np.zeros_like(vectors), where=usable)
    return result


class RestNormals:
    """Normals in a tangent frame at each vertex, so that they can follow the vertices.

    Averaging afresh would lose the weights that keep a flat face flat beside a fillet.
    """

    def __init__(self, positions: Array, triangles: Array, normals: Array) -> None:
        self._triangles = triangles
        self._neighbours = np.arange(len(positions), dtype=np.uint32)
        self._neighbours[triangles] = np.roll(triangles, 1, axis=1)
        # The copies of a vertex on a UV seam share their place and their normal, and stay smooth.
        self._seams: Array | None = None
        if len(positions) < triangles.size:
            offsets = positions - positions[0].astype(np.float64)
            columns = (*(offsets / (np.abs(offsets).max() or 1)).T, *normals.T)
            keys = sum(column * np.pi ** (k / 7) for k, column in enumerate(columns))
            distinct, groups = np.unique(keys, return_inverse=True)
            self._seams = groups if len(distinct) < len(positions) else None
        frames = self._frames(positions)
        self._local = np.einsum("kin,ni->kn", frames, normals)
        self._local[2, ~self._local.any(axis=0)] = 1

    def at(self, positions: Array) -> Array:
        """(V, 3) float32 unit normals; zero where the faces have no area."""
        moved = np.einsum("kin,kn->in", self._frames(positions), self._local)
        return np.ascontiguousarray(_unit_columns(moved).T, dtype=np.float32)

    def _frames(self, positions: Array) -> Array:
        up = averaged_normals(positions, self._triangles).T.astype(np.float64, order="C")
        if self._seams is not None:
            sums = np.array([np.bincount(self._seams, axis) for axis in up])
            up = _unit_columns(sums).take(self._seams, axis=1)
        edges = np.subtract(positions.take(self._neighbours, axis=0), positions, dtype=np.float64)
        across = _unit_columns(np.cross(up, edges.T, axis=0))
        return np.array([np.cross(across, up, axis=0), across, up], dtype=np.float32)
