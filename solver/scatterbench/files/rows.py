"""Between one row a measurement and a dense array, with the checks that every format shares."""

from collections.abc import Callable

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_ROWS = 5_000_000
MAX_SHAPE = {"wavenumbers": 100_001, "sources": 1000, "receivers": 2000}
MAX_CELLS = 20_000_000

# Names the row with a given index, such as "line 12".
Place = Callable[[int], str]
# Each row's wavenumber, source and receiver.
Indices = tuple[Array, Array, Array]


def require_rows(n: int) -> None:
    if n == 0:
        raise InputError("the file holds no measurements")
    if n > MAX_ROWS:
        raise InputError(f"{n:,} measurements are past the limit of {MAX_ROWS:,}")


def require_all(good: Array, values: Array, place: Place, problem: str) -> None:
    """`problem` has one {} for the first offending value."""
    if not good.all():
        row = int(good.argmin())
        raise InputError(f"{place(row)}: {problem.format(values[row])}")


def require_shape(shape: tuple[int, ...]) -> None:
    for (name, limit), n in zip(MAX_SHAPE.items(), shape, strict=True):
        if n > limit:
            raise InputError(f"{n:,} distinct {name} are past the limit of {limit:,}")
    if np.prod(shape) > MAX_CELLS:
        raise InputError(f"wavenumbers × sources × receivers = {np.prod(shape):,} is past the limit of {MAX_CELLS:,}")


def gather(values: Array, indices: Indices, shape: tuple[int, ...], place: Place) -> tuple[Array, Array]:
    """The array (wavenumber, source, receiver) of the rows' values, and the mask of measured pairs."""
    require_shape(shape)
    field, present = np.zeros(shape, values.dtype), np.zeros(shape, bool)
    field[indices], present[indices] = values, True
    counts = present.sum(axis=0)
    if counts.sum() < len(values):
        cells = np.ravel_multi_index(indices, shape)
        order = np.argsort(cells, kind="stable")
        repeat = (np.diff(cells[order]) == 0).argmax()
        first, second = order[repeat : repeat + 2]
        raise InputError(f"{place(second)}: duplicate of {place(first)} (same frequency, source and receiver)")
    if (counts % shape[0]).any():
        require_all(
            counts[indices[1:]] == shape[0],
            counts[indices[1:]],
            place,
            f"this source and receiver appear at {{}} of the {shape[0]} frequencies; is the file truncated?",
        )
    return field, counts > 0


def finite(values: Array, name: str, place: Place) -> Array:
    require_all(~np.isnan(values), values, place, f"{name} is NaN")
    require_all(np.isfinite(values), values, place, f"{name} is {{}}")
    return values
