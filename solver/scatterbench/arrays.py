"""Array types and the checks that turn a caller's values into them."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scatterbench.errors import InputError

Array = NDArray[Any]


def frozen(values: ArrayLike, dtype: type, name: str) -> Array:
    """Returns a read-only copy, so that an object built on it can be cached and shared."""
    if dtype is not complex and np.iscomplexobj(values):
        raise InputError(f"{name} must be real")
    try:
        array: Array = np.array(values, dtype=dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    array.flags.writeable = False
    return array


def positive(value: float, name: str, *, or_zero: bool = False) -> float:
    if not isinstance(value, Real) or not math.isfinite(value) or value < 0 or (value == 0 and not or_zero):
        raise InputError(f"{name} must be a finite number {'≥' if or_zero else '>'} 0, not {value!r}")
    return float(value)


def count(value: int, name: str) -> int:
    if not isinstance(value, Integral) or value < 1:
        raise InputError(f"{name} must be a whole number ≥ 1, not {value!r}")
    return int(value)


def squared_norm(values: Array) -> float:
    return float(np.vdot(values, values).real)


def relative_distance(first: Array, second: Array) -> float:
    """Returns the distance between the two, relative to the larger."""
    return math.sqrt(squared_norm(first - second) / (max(squared_norm(first), squared_norm(second)) or 1.0))


def flat(fields: Array) -> Array:
    """Returns the fields (n, n, r) as a matrix (n², r)."""
    return fields.reshape(-1, fields.shape[-1])


def along_both_axes(matrix: Array, fields: Array) -> Array:
    """Applies the real `matrix` (m, n) along x and along y of the `fields` (n, n, r), in their precision."""
    matrix = matrix.astype(fields.real.dtype)
    along_y = matrix @ np.ascontiguousarray(fields).view(matrix.dtype)
    return (matrix @ along_y.reshape(len(along_y), -1)).view(fields.dtype).reshape(len(matrix), len(matrix), -1)


def single_precision(values: Array) -> Array:
    return values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)


def real_times(matrix: Array, values: Array) -> Array:
    """Returns matrix @ values in the precision of the values. A real matrix takes complex ones at half the cost."""
    if np.iscomplexobj(matrix):
        return matrix.astype(np.result_type(values, np.complex64), copy=False) @ values
    real = values.real.dtype
    return (matrix.astype(real, copy=False) @ np.ascontiguousarray(values).view(real)).view(values.dtype)
