"""Meshlets: a large mesh sorted into small patches of triangles, each with a bounding box."""

import numpy as np

from viewer._util.parallel import mapped, spans
from viewer._util.validate import Array
from viewer.scene.mesh import box_around

# Triangles in a meshlet. Small ones are culled more closely, and each costs time in every frame.
_SMALL, _TYPICAL, _LARGEST, _MOST_SMALL = 20, 44, 128, 4000
_BLOCK = 512  # meshlets measured at a time, which keeps the temporaries in the cache
# Each 10-bit number with its bits three places apart, for interleaving x, y and z.
_SPREAD = ((np.arange(1024)[:, None] >> np.arange(10) & 1) << 3 * np.arange(10)).sum(axis=1)


class Ordering:
    """The triangles go along a Z-order curve, and a meshlet is those in one cell of an octree.

    It stays valid if the vertices move, and neighbours mostly stay neighbours.
    """

    def __init__(self, positions: Array, triangles: Array) -> None:
        # With its row in the low half, a plain sort does the work of a slower argsort.
        pairs = np.empty((len(triangles), 2), dtype="<u4")
        pairs[:, 0] = np.arange(len(triangles), dtype=np.uint32)
        pairs[:, 1] = _z_order(positions).take(triangles[:, 0])
        pairs.view("<u8").sort(axis=0)
        self.rows, cells = pairs.T.copy()  # each sorted triangle's row in the mesh, and its cell
        self.triangles = triangles.take(self.rows, axis=0)
        self.limits = _meshlet_limits(cells)

    def ranges(self, chosen: Array) -> tuple[Array, Array]:
        """The first triangle and the length of each unbroken stretch of chosen meshlets."""
        limits = self.limits[np.flatnonzero(np.diff(chosen, prepend=False, append=False))]
        return limits[::2], limits[1::2] - limits[::2]


class Meshlets:
    """Each meshlet's box, and the way that it faces."""

    def __init__(self, positions: Array, ordering: Ordering) -> None:
        columns, limits = np.ascontiguousarray(positions.T), ordering.limits

        def boxes(meshlets: slice) -> Array:
            own = limits[meshlets.start : meshlets.stop + 1]
            corners = columns.take(ordering.triangles[own[0] : own[-1]].ravel(), axis=1)
            starts = 3 * (own[:-1] - own[0])
            return np.array([f.reduceat(corners, starts, axis=1) for f in (np.minimum, np.maximum)])

        measured = list(mapped(boxes, spans(len(limits) - 1, _BLOCK)))
        low, high = np.concatenate(measured, axis=2, dtype=np.float64)
        # A few of its triangles tell well enough which way a meshlet faces.
        some = limits[:-1] + np.arange(4)[:, None] * np.diff(limits) // 4
        a, b, c = positions[ordering.triangles[some].T].astype(np.float64)
        self.facing: Array = np.cross(b - a, c - a).sum(axis=1)
        self.centers: Array = (low + high).T / 2
        self.half_sizes: Array = (high - low).T / 2


def _z_order(positions: Array) -> Array:
    low, high = box_around(positions)
    scale = 1023.9 / max((high - low).max(), 1e-30)
    keys = np.zeros(len(positions), dtype=np.uint32)
    for axis in range(3):
        cells = ((positions[:, axis] - np.float32(low[axis])) * np.float32(scale)).astype(np.intp)
        keys |= (_SPREAD << axis).astype(np.uint32).take(cells, mode="clip")
    return keys


def _meshlet_limits(cells: Array) -> Array:
    """Where each meshlet begins among the sorted triangles, and where the last one ends."""
    differences = cells[1:] ^ cells[:-1]
    # The highest bit in which neighbours differ is the size of the cell that ends between them.
    wanted = max(len(cells) // _TYPICAL, min(len(cells) // _SMALL, _MOST_SMALL))
    steps = differences[differences > 0]
    threshold = np.partition(steps, -wanted)[-wanted] if len(steps) > wanted else 0
    starts = np.flatnonzero(differences >= 1 << int(threshold).bit_length()) + 1
    lengths = np.diff(starts, prepend=0, append=len(cells))
    pieces = -(-lengths // _LARGEST)
    sizes = np.repeat(lengths / pieces, pieces)
    return np.asarray(np.rint(np.append(0, np.cumsum(sizes))), dtype=np.intp)
