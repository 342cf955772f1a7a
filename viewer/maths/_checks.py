"""Turns arguments into float64 arrays, or raises an error that names the argument."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import ViewerError

Array = NDArray[Any]


def array(name: str, value: ArrayLike) -> Array:
    try:
        given = np.asarray(value)
    except (TypeError, ValueError):
        given = np.asarray(None)
    if given.dtype.kind not in "fiu":
        raise ViewerError(f"{name}: expected numbers, got {value!r:.60}")
    if not np.isfinite(given).all():
        raise ViewerError(f"{name}: holds NaN or infinity")
    return given.astype(np.float64, copy=False)


def number(name: str, value: object, *, infinite: bool = False) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise ViewerError(f"{name}: expected a number, got {value!r:.60}")
    try:
        result = float(value)
    except OverflowError:
        result = math.nan
    if not (math.isfinite(result) or (infinite and result > 0)):
        raise ViewerError(f"{name}: expected a finite number, got {value!s:.60}")
    return result


def positive(name: str, value: object, *, infinite: bool = False) -> float:
    result = number(name, value, infinite=infinite)
    if result <= 0:
        raise ViewerError(f"{name}: must be greater than 0, got {result:g}")
    return result


def field_of_view(name: str, value: object) -> float:
    result = number(name, value)
    if not 1e-9 < result < 180:
        raise ViewerError(f"{name}: must be between 0 and 180 degrees, got {result:g}")
    return result


def vector(name: str, value: ArrayLike, *lengths: int) -> Array:
    """One vector, by default of three numbers."""
    result, lengths = array(name, value), lengths or (3,)
    if result.ndim != 1 or len(result) not in lengths:
        wanted = " or ".join(map(str, lengths))
        raise ViewerError(f"{name}: expected {wanted} numbers, got shape {result.shape}")
    return result


def vectors(name: str, value: ArrayLike, *lengths: int) -> Array:
    """One vector or any stack of them."""
    result = array(name, value)
    if result.shape == (0,):
        return result.reshape(0, lengths[0])
    if result.ndim == 0 or result.shape[-1] not in lengths:
        wanted = " or ".join(f"(..., {length})" for length in lengths)
        raise ViewerError(f"{name}: expected shape {wanted}, got {result.shape}")
    return result


def unit(name: str, value: ArrayLike, *lengths: int) -> Array:
    result = vector(name, value, *lengths)
    length = math.hypot(*result.tolist())  # which neither overflows nor underflows
    if length == 0:
        raise ViewerError(f"{name}: a direction cannot be zero")
    return result / length


def matrix(name: str, value: ArrayLike, *sizes: int, stacked: bool = False) -> Array:
    """A square matrix, by default 4×4; with `stacked`, any stack of them too."""
    result, sizes = array(name, value), sizes or (4,)
    shape = result.shape[-2:] if stacked else result.shape
    if shape not in [(size, size) for size in sizes]:
        wanted = " or ".join(f"{size}×{size}" for size in sizes)
        raise ViewerError(f"{name}: expected a {wanted} matrix, got shape {result.shape}")
    return result


def same_stack(**stacks: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which the named arguments' stacks broadcast."""
    shape: tuple[int, ...] = ()
    for name, stack in stacks.items():
        try:
            shape = np.broadcast_shapes(shape, stack) if shape and stack else shape or stack
        except ValueError:
            raise ViewerError(f"{name}: a stack of {stack} does not match one of {shape}") from None
    return shape


def picture_size(name: str, value: Any) -> tuple[int, int]:
    width, height = vector(name, value, 2).tolist()
    if min(width, height) < 1 or width % 1 or height % 1:
        raise ViewerError(f"{name}: expected a width and height in whole pixels, got {value!r:.60}")
    return int(width), int(height)


def inverse(name: str, value: Array) -> Array:
    try:
        result = np.linalg.inv(value)
        if np.isfinite(result).all():
            return result
    except np.linalg.LinAlgError:
        pass
    raise ViewerError(f"{name}: the matrix is singular, so it has no inverse")


def cross(a: Array, b: Array) -> Array:
    """Of two 3-vectors, in a tenth of the time of `np.cross`."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])
