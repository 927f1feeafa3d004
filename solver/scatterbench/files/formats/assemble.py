"""From a table's rows to dense arrays."""

import math

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.formats.table import Indices, Table, gather, require_all
from scatterbench.files.formats.unused_columns import check_spare_columns, check_unknown_columns
from scatterbench.files.limits import MAX_CELLS, MAX_SHAPE, TURNING, require_shape
from scatterbench.files.recording import Recording
from scatterbench.files.vocabulary.headings import FIELDS
from scatterbench.problem.acquisition import Acquisition, SourceKind, inside_square
from scatterbench.problem.host import Host


def assemble(table: Table, waves: Host, width: float | None, turning: bool = False) -> Recording:
    """Returns the recording that a table's rows make up.

    waves: the medium that turns frequencies into wavenumbers.
    width: of a square that the antennas must clear. It is checked here, where the fault has a row.
    turning: the receivers' positions turn with the plane waves.
    """
    k_rank, source_rank, receiver_rank = table.ranks
    check_unknown_columns(table)
    wavenumbers, index = _distinct_wavenumbers(
        table.wavenumbers(table.used.get("k") or table.used["frequency"], waves), k_rank
    )
    sources, source = _distinct_points(*table.points("source"), source_rank)
    receivers, receiver = _distinct_points(*table.points("receiver"), receiver_rank)
    indices, shape = (index, source, receiver), (len(wavenumbers), len(sources), len(receivers))
    if width is not None:
        _require_clear_square(table, width, {"receiver": (receivers, receiver), "source": (sources, source)})
    _require_few_receivers(indices, shape)

    prefix, *others = (one for one in FIELDS if {f"{one}real", f"{one}magnitude"} & set(table.used))
    read = table.magnitude_field if table.phaseless else table.complex_field
    values, mask = gather(np.asarray(read(prefix)), indices, shape, table.place)
    incident = None
    if others:
        incident = np.zeros_like(values)
        incident[indices] = read("incident_")
    kind: SourceKind = "point" if table.has_positions("source") else "plane"
    acquisition = Acquisition(
        sources, receivers, kind=kind, mask=mask, far_field=not table.has_positions("receiver"), turning=turning
    )
    deviation = _deviations(table, values, indices) if "deviation" in table.used else None
    recording = Recording(
        wavenumbers,
        acquisition,
        values,
        incident,
        deviation,
        total=bool(others or (prefix == "total_" and not table.phaseless)),
        is_ratio=prefix == "ratio_",
        phaseless=table.phaseless,
        unit=table.metres,
        in_hertz="frequency" in table.used,
        names_unit="frequency" in table.used and bool(table.used["frequency"].unit),
        notes=table.notes,
    )
    check_spare_columns(table, recording, indices, waves)
    return recording


def _deviations(table: Table, values: Array, indices: Indices) -> Array:
    """Returns the stated deviations in the shape of the `values`. Where a value is NaN, its deviation may be
    anything."""
    stated, deviation = table.numbers(table.used["deviation"]), np.full(values.shape, np.inf)
    missing = np.isnan(values[indices])
    require_all(missing | (stated > 0), stated, table.place, "a deviation must be above 0, not {:g}")
    deviation[indices] = np.where(missing, np.inf, stated)
    return deviation


def _codes(values: Array) -> tuple[Array, Array]:
    """Returns the distinct values in order of appearance, and each row's index into them. It beats sorting."""
    encoded = pa.array(values).dictionary_encode()
    return encoded.dictionary.to_numpy(), encoded.indices.to_numpy()


def _in_order(keys: Array, codes: Array, rank: Array | None) -> tuple[Array, Array]:
    """Returns the order of the distinct items, by `rank` (one a row) or else by `keys`, and each row's index in it."""
    if rank is not None:
        keys = np.empty(len(keys), int)
        keys[codes] = rank
    order = np.argsort(keys, kind="stable")
    return order, np.argsort(order).astype(np.int32)[codes]


def _distinct_wavenumbers(k: Array, rank: Array | None) -> tuple[Array, Array]:
    distinct, codes = _codes(k)
    order, index = _in_order(distinct, codes, rank)
    return distinct[order], index


def _distinct_points(x: Array, y: Array, rank: Array | None) -> tuple[Array, Array]:
    """Returns the points in order of angle, and each row's index into them. Rounding noise splits no point."""
    (xs, x_codes), (ys, y_codes) = _codes(x), _codes(y)
    combined, codes = _codes(x_codes.astype(np.int64) * len(ys) + y_codes)
    points = xs[combined // len(ys)] + 1j * ys[combined % len(ys)]
    rounded = np.round(points / (abs(points).max() or 1), 9) + 0j
    distinct, first, merged = np.unique(rounded, return_index=True, return_inverse=True)
    order, index = _in_order(np.angle(distinct) % (2 * math.pi), merged.astype(np.int32)[codes], rank)
    return np.column_stack([points.real, points.imag])[first[order]], index


def _require_clear_square(table: Table, width: float, antennas: dict[str, tuple[Array, Array]]) -> None:
    """Refuses antennas in the square. It names the one farthest in, so that the advice holds for the whole file."""
    reaches = {name: abs(points).max(axis=1) for name, (points, _) in antennas.items() if table.has_positions(name)}
    name = min(reaches, key=lambda name: reaches[name].min(), default=None)
    if name and reaches[name].min() <= width / 2:
        (points, index), worst = antennas[name], reaches[name].argmin()
        x, y = points[worst]
        raise InputError(f"{table.place(int((index == worst).argmax()))}: the {name} {inside_square(x, y, width)}")


def _require_few_receivers(indices: Indices, shape: tuple[int, int, int]) -> None:
    """Refuses a shape past the limits, and says so if the cause is that every source brings its own receivers."""
    try:
        require_shape(shape)
    except InputError as error:
        too_many = shape[2] > MAX_SHAPE["receivers"] or math.prod(shape) > MAX_CELLS
        if too_many and shape[1] > 2 and len(indices[0]) < math.prod(shape) / 3:
            raise InputError(f"{error}, as most receivers serve few of the sources; {TURNING}") from None
        raise
