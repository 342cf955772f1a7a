"""Pictures larger than the driver can draw at once, in pieces."""

from collections.abc import Callable
from itertools import product

import numpy as np

from viewer.scene.values import Array

Render = Callable[[tuple[int, int, int, int] | None], dict[str, Array]]


def tiled(size: tuple[int, int], side: int, margin: int, render: Render) -> dict[str, Array]:
    """`render(left, top, width, height)` for each tile, put together.

    Tiles overlap by `margin`, because a wide point vanishes once its centre leaves the tile.
    """
    width, height = size
    if max(size) <= side:
        return render(None)
    step = side - 2 * margin
    # Every tile has one size, so that the framebuffers are made once.
    extent = (min(width, step) + 2 * margin, min(height, step) + 2 * margin)
    whole: dict[str, Array] = {}
    for top, left in product(range(0, height, step), range(0, width, step)):
        for name, tile in render((left - margin, top - margin, *extent)).items():
            if name not in whole:
                whole[name] = np.empty((height, width, *tile.shape[2:]), dtype=tile.dtype)
            part = whole[name][top : top + step, left : left + step]
            part[...] = tile[margin : margin + part.shape[0], margin : margin + part.shape[1]]
    return whole
