"""A medium with jumps as a polynomial on each of many small panels, with the true medium's moments on each.

Point values place an edge only to within their spacing. So a panel that an edge crosses is split into quarters,
again and again, and the quarters' polynomials are projected back onto it. A feature narrower than about 0.25% of the
square can fall between the first nodes, and is then missed.
"""

import math
from dataclasses import dataclass
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial.legendre import legvander

from scatterbench.arrays import Array, squared_norm
from scatterbench.media.medium import HALF, Medium, Memoized, Sum, evaluate, jumps, sample
from scatterbench.media.pixels import Pixels, pixel_centres
from scatterbench.media.quadrature import gauss

_PANELS, _ORDER = 192, 4
# Lobatto nodes see an edge that only clips a corner. They stay just inside, so an edge between panels costs nothing.
_NODES = np.array([-1, -(5**-0.5), 5**-0.5, 1]) * (1 - 1e-9)
_ANALYSIS = np.linalg.inv(legvander(_NODES, _ORDER - 1))
# Weights of a cell's coefficients, in the order of its rows.
_IN_TOP_DEGREE = np.add.outer(*2 * [np.eye(_ORDER)[-1]]).ravel()
_NOT_CONSTANT = 1 - np.eye(_ORDER**2)[0]
_ROUGH = 1e-5  # of the largest contrast, in a polynomial's top coefficients
_STEEP = 0.05  # of a cell's variation; less roughness than that is a slope, not a jump
_MAX_DEPTH = 11
# How many cells may be split at one depth. Each step costs twice as much, and leaves a quarter of the error.
SPLITS = (6_000, 16_000, 40_000)
_BATCH = 1024
_ROW = 2**30  # more than the cells along a side


@dataclass(frozen=True, eq=False)
class Panels:
    """A polynomial on each of n × n panels.

    coefficients: (n·order, n·order), of the Legendre polynomials on n × n panels; [x, y], the degree runs fastest.
    integral_std: the standard deviation of the medium's integral that the smallest cells leave.
    """

    coefficients: Array
    order: int = 1
    integral_std: float = 0.0


_resolved: WeakKeyDictionary[Memoized, dict[tuple[float, int], list[Panels]]] = WeakKeyDictionary()
_lock = Lock()


def resolve(medium: Medium, stretch: float = 1.0, splits: int = SPLITS[-1], n_panels: int = _PANELS) -> list[Panels]:
    """Returns terms that add up to the medium, once lengths are multiplied by `stretch`. Pixels are kept exactly."""
    n_panels = max(n_panels, _PANELS)
    if isinstance(medium, Sum):
        return [term for part in (medium.first, medium.second) for term in resolve(part, stretch, splits, n_panels)]
    if isinstance(medium, Pixels) and math.isclose(stretch, 1):
        return [Panels(medium.coefficients)]
    centres, half = pixel_centres(n_panels), HALF / n_panels
    if not jumps(medium, stretch):
        values = sample(medium, stretch * (centres[:, None] + half * _NODES).ravel())
        cells, variance = _both_axes(_ANALYSIS, _split(values, n_panels)), 0.0
    elif isinstance(medium, Memoized) and n_panels == _PANELS:
        return _remembered(medium, stretch, splits)
    elif isinstance(medium, Memoized):  # finer panels take too much memory to keep
        return resolve(medium.medium, stretch * medium.stretch, splits, n_panels)
    else:
        x, y = (grid.ravel() for grid in np.meshgrid(centres, centres, indexing="ij"))
        cells, variance = _cells(Memoized(medium, stretch), x, y, half, 0.0, 0, splits)
    return [Panels(_joined(cells, n_panels)[0], _ORDER, math.sqrt(variance))]


def _remembered(medium: Memoized, stretch: float, splits: int) -> list[Panels]:
    with _lock:
        known = _resolved.setdefault(medium, {})
    if (stretch, splits) not in known:
        known[stretch, splits] = resolve(medium.medium, stretch * medium.stretch, splits)
    return known[stretch, splits]


def _split(values: Array, n: int) -> Array:
    return values.reshape(n, _ORDER, n, _ORDER).swapaxes(1, 2).reshape(-1, _ORDER, _ORDER)


def _joined(cells: Array, n: int) -> Array:
    """Joins each run of n × n cells into one array."""
    return cells.reshape(-1, n, n, _ORDER, _ORDER).swapaxes(2, 3).reshape(-1, n * _ORDER, n * _ORDER)


def _cells(
    medium: Medium, x: Array, y: Array, half: float, scale: float, depth: int, splits: int
) -> tuple[Array, float]:
    """Returns Legendre coefficients (n, order, order) on the cells (x ± half, y ± half), and ∫q's variance."""
    values = _at(medium, x, y, half * _NODES[:, None], half * _NODES)
    cells, scale = _both_axes(_ANALYSIS, values), max(scale, float(abs(values).max()))
    sizes = abs(cells).reshape(len(cells), -1)
    roughness = sizes @ _IN_TOP_DEGREE
    rough = roughness > _ROUGH * scale
    split = _worth_splitting(roughness * rough, x, y, half, splits) if depth < _MAX_DEPTH else np.zeros_like(rough)
    steep = rough & ~split & (roughness < _STEEP * (sizes @ _NOT_CONSTANT))
    cut = rough & ~split & ~steep
    parts, variance = [], squared_norm(roughness[steep] * half**2)
    if split.any():
        centres = np.broadcast_arrays(
            x[split, None, None] + [[-half / 2], [half / 2]], y[split, None, None] + [-half / 2, half / 2]
        )
        quarters, deeper = _cells(medium, centres[0].ravel(), centres[1].ravel(), half / 2, scale, depth + 1, splits)
        parts.append((split, _both_axes(_merging(2, _ORDER), _joined(quarters, 2))))
        variance += deeper
    if cut.any():
        # Random points within strata, since a regular pattern errs the same way all along a straight edge.
        points = (
            2 * (np.arange(_ORDER) + np.random.default_rng(depth).random((2, cut.sum(), _ORDER, _ORDER))) / _ORDER - 1
        ) * half
        values = _at(medium, x[cut], y[cut], points[0].mT, points[1])
        parts.append((cut, _both_axes(_merging(_ORDER, 1), values)))
        variance += sum(squared_norm(np.diff(values, axis=axis)) for axis in (1, 2)) / 5 * (2 * half / _ORDER) ** 4
    for where, better in parts:
        cells = cells.astype(np.result_type(cells, better), copy=False)
        cells[where] = better
    return cells, variance


def _worth_splitting(roughness: Array, x: Array, y: Array, half: float, splits: int) -> Array:
    # Splitting only some of equally rough cells would gain little.
    split = roughness > 4 * np.sort(roughness)[:-splits].max(initial=0)
    if 3 * split.sum() > splits:
        return split
    # A corner can slip between the nodes of the next cell, so that is split too while there is room.
    i, j = (np.rint((centres - centres[0]) / (2 * half)).astype(np.int64) for centres in (x, y))
    keys = i * _ROW + j
    return np.isin(keys, keys[split, None] + [-_ROW, -1, 0, 1, _ROW])


def _at(medium: Medium, x: Array, y: Array, dx: Array, dy: Array) -> Array:
    points = [one.reshape(len(x), -1) for one in np.broadcast_arrays(x[:, None, None] + dx, y[:, None, None] + dy)]
    # In batches, since a user's function may need many arrays of the size of its arguments.
    batches = [evaluate(medium, *(one[start : start + _BATCH] for one in points)) for start in range(0, len(x), _BATCH)]
    return np.concatenate(batches).reshape(-1, _ORDER, _ORDER)


def _both_axes(matrix: Array, cells: Array) -> Array:
    return (cells.reshape(len(cells), -1) @ np.kron(matrix, matrix).T).reshape(len(cells), len(matrix), -1)


def _merging(parts: int, order: int) -> Array:
    """Returns the matrix (_ORDER, parts·order) from Legendre coefficients on equal parts to those on the whole."""
    points, weights = gauss(_ORDER, -1, 1)
    whole = legvander((points + 2 * np.arange(parts)[:, None] + 1) / parts - 1, _ORDER - 1)
    moments = np.einsum("pqa,q,qb->apb", whole, weights / parts, legvander(points, order - 1))
    return (np.arange(_ORDER) + 0.5)[:, None] * moments.reshape(_ORDER, -1)
