"""A large mesh in short runs of triangles, each of which can be culled by itself."""

import numpy as np

from viewer.scene.values import Array

SIZE = 64
_BLOCK = 256 * SIZE


class Clusters:
    """The triangles keep their order: files are mostly written neighbour by neighbour."""

    def __init__(self, positions: Array, triangles: Array) -> None:
        self.triangle_count = len(triangles)
        count = -(-len(triangles) // SIZE)
        low, high, facing = (np.empty((count, 3)) for _ in range(3))
        columns = np.ascontiguousarray(positions.T)
        for start in range(0, len(triangles), _BLOCK):
            block = triangles[start : start + _BLOCK]
            if len(block) % SIZE:
                block = np.pad(block, ((0, -len(block) % SIZE), (0, 0)), mode="edge")
            corners = columns.take(block.reshape(-1, 3 * SIZE).astype(np.intp), axis=1)
            rows = slice(start // SIZE, (start + len(block)) // SIZE)
            low[rows], high[rows] = corners.min(axis=2).T, corners.max(axis=2).T
            # A few of the triangles tell well enough which way the run faces.
            a, b, c = (corners[:, :, k :: 3 * SIZE // 4].astype(np.float64) for k in range(3))
            facing[rows] = np.cross(b - a, c - a, axis=0).sum(axis=2).T
        self.centers: Array = (low + high) / 2
        self.half_sizes: Array = (high - low) / 2
        self.facing = facing

    def ranges(self, chosen: Array) -> tuple[Array, Array]:
        """The first triangle and the length of each unbroken stretch of chosen clusters."""
        steps = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
        limits = np.minimum(steps * SIZE, self.triangle_count)
        return limits[::2], limits[1::2] - limits[::2]
