"""What several test modules share."""

import os

import numpy as np
import pytest

import viewer


def unavailable(reason):
    """Skip for want of OpenGL or a display; in CI, where both are installed, fail."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def quad(half=1.0, z=0.0, **arrays):
    """A square in the XY plane that faces +Z."""
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    positions = np.column_stack([corners * half, np.full(4, z)])
    return viewer.Mesh(positions, [(0, 1, 2), (0, 2, 3)], uvs=(corners + 1) / 2, **arrays)
