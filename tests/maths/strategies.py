"""Random inputs, and the comparison that the maths tests share."""

import numpy as np
from hypothesis import strategies as st


def _rounded(low, high):
    return st.floats(low, high).map(lambda value: round(value, 6))


coordinates = _rounded(-10, 10)
points = st.tuples(coordinates, coordinates, coordinates).map(np.array)
directions = points.filter(lambda v: np.linalg.norm(v) > 0.1)
angles = _rounded(-720, 720)
quaternions = st.tuples(*[_rounded(-1, 1)] * 4).map(np.array).filter(lambda q: q @ q > 0.01)
factors = st.one_of(_rounded(0.1, 10), _rounded(-10, -0.1))
scales = st.tuples(factors, factors, factors).map(np.array)


def same(actual, expected, tolerance=1e-11):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance, equal_nan=False)


def from_glm(matrix):
    return np.array(matrix.to_list()).T
