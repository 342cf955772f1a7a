"""Dirty rectangles: the parts of a target that were drawn in, which alone need a resolve."""

import numpy as np

from viewer._util.validate import Array

Rectangles = list[tuple[int, int, int, int]]  # left, bottom, width, height

_TILE = 32


def _tiles(extents: Array, size: tuple[int, int]) -> Array:
    """Which tiles the (N, 4) extents touch, bottom row first."""
    columns, rows = (-(-side // _TILE) for side in size)
    tiles = np.clip(extents / _TILE, 0, (columns, rows) * 2)
    (left, bottom), (right, top) = tiles.T[:2].astype(int), np.ceil(tiles.T[2:]).astype(int)
    # Each extent adds one at two of its corners and takes one at the others. Sums then fill it in.
    corners = np.array([bottom, top, bottom, top]) * (columns + 1) + [left, right, right, left]
    signs = np.repeat([1, -1], 2 * len(extents))
    steps = np.bincount(corners.ravel(), signs, (rows + 1) * (columns + 1)).reshape(rows + 1, -1)
    return np.asarray(steps.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0)


def dirty_rectangles(extents: Array, size: tuple[int, int]) -> Rectangles:
    """Few that cover the extents, and do not overlap: tiles joined along rows, then across them."""
    tiles = _tiles(extents, size)
    rows, columns = np.nonzero(np.diff(tiles, axis=1, prepend=False, append=False))
    xs, ys = np.minimum(columns * _TILE, size[0]).tolist(), (rows[::2] * _TILE).tolist()
    bottoms: dict[tuple[int, int, int], int] = {}  # by left, right and top
    for left, right, y in zip(xs[::2], xs[1::2], ys, strict=True):
        bottoms[left, right, min(y + _TILE, size[1])] = bottoms.pop((left, right, y), y)
    return [(left, y, right - left, top - y) for (left, right, top), y in bottoms.items()]
