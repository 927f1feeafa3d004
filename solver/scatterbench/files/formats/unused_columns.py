"""Columns and arrays that are not read. Each gets a warning, or an error if it contradicts what is read.

A spare one has a meaning that we know, but is not needed. An unknown one means nothing to us.
"""

import math
import re

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.containers.entries import short_list
from scatterbench.files.formats.table import Indices, Table
from scatterbench.files.limits import require_one_plane, words
from scatterbench.files.recording import Recording
from scatterbench.files.vocabulary.headings import AMPLITUDES, LOSSES, UNITS, Column, is_remark
from scatterbench.files.vocabulary.units import ANGLES, LENGTHS
from scatterbench.forward.waves import source_waves
from scatterbench.problem.host import Fluid, Host, with_loss

_ROUNDING = 0.02  # of numbers that were written with two or three digits
_ANTENNAS = {
    "source": {"source", "sources", "src", "tx", "transmitter", "transmitters", "emitter"},
    "receiver": {"receiver", "receivers", "rx", "rec", "detector", "sensor"},
}
_PLACE = {"r", "rho", "radius", "radii", "range", "dist", "distance", "pos", "position", "positions", "x", "y"}
_PHASE = {"ph", "pha", "phs", "phase", "phases", "arg"}
_TURNED = {"turntable", "rotation", "stage", "object", *_ANTENNAS["source"], *_ANTENNAS["receiver"]}
_SCALED = re.compile(r"[mμunk](v|pa)\b|[mμun]?w\b")  # a prefix, or a power


class _ContradictionError(InputError):
    pass


def check_spare_columns(table: Table, data: Recording, indices: Indices, waves: Host) -> None:
    for column in table.choice.spare:
        try:
            reason = _compare(table, column, data, indices, waves)
        except _ContradictionError:
            raise
        except InputError as error:  # a column that is not needed may be unreadable
            reason = str(error)
        table.notes.append(Caution("column_unused", f"the {table.noun} {column.title!r} is not used: {reason}"))


def _compare(table: Table, column: Column, data: Recording, indices: Indices, waves: Host) -> str:
    """Returns why a spare column is not used, after checking that it agrees with the used ones."""
    name = column.name

    def agrees(good: Array, other: str, detail: str = "") -> str:
        good = good | np.isnan(data.values[indices])
        if not good.all():
            place = table.place(int(good.argmin()))
            raise _ContradictionError(f"{place}: {column.title!r} contradicts {other}{detail}; correct or remove one")
        return f"it agrees with {other}"

    if name in LOSSES:
        return _compare_loss(table, column, data.wavenumbers[indices[0]], waves)
    if name == "frequency":
        implied = table.wavenumbers(column, waves)
        ratio = implied / data.wavenumbers[indices[0]]
        good = abs(ratio - 1) <= _ROUNDING / 2
        k = implied[good.argmin()] / table.metres
        speed = waves.speed if isinstance(waves, Fluid) else 2 * math.pi * waves.frequency(k) / k
        detail = f": they imply a wave speed of {speed * ratio[good.argmin()]:.6g} m/s, but the speed is {speed:.6g}"
        return agrees(good, repr(table.used["k"].title), detail)
    antenna, _, part = name.partition("_")
    if part in ("angle", "radius") and f"{antenna}_x" in table.used:
        points = data.acquisition.sources if antenna == "source" else data.acquisition.receivers
        points = (points @ [1, 1j])[indices[1 if antenna == "source" else 2]]
        if part == "angle":
            ratio = np.exp(1j * table.radians(column)) * abs(points) / points
        else:
            sizes = UNITS[name]
            ratio = (
                table.numbers(column)
                * sizes[column.unit or table.length_unit or ""]
                / sizes[table.length_unit or ""]
                / abs(points)
            )
        return agrees(abs(ratio - 1) <= _ROUNDING, f"{antenna}_x and {antenna}_y")
    if part == "z":
        heights = table.numbers(column) * UNITS[name][column.unit or table.length_unit or ""] / table.metres
        try:
            require_one_plane(
                repr(column.title),
                heights,
                data.acquisition.sources if antenna == "source" else data.acquisition.receivers,
            )
        except InputError as error:
            raise _ContradictionError(error) from None
        return "the model is two-dimensional"

    prefix = f"{antenna}_" if antenna in ("total", "incident") else ""
    if name.removeprefix(prefix) in ("real", "imag", "magnitude", "phase") and not data.phaseless:
        values = table.complex_field(prefix)
        if values is not None:
            good = _part_agrees(table, column, values)
            if name == "magnitude" and not good.all():  # alone, it means that of the total field
                incident = np.array([source_waves(k, data.acquisition) for k in data.wavenumbers])[indices]
                good = max(good, _part_agrees(table, column, values + incident), key=np.sum)
            return agrees(good, " and ".join(other for other in table.used if _is_part(other, prefix)))
        rows = _difference_agrees(table, data, indices) if name in ("total_real", "total_magnitude") else None
        if rows is not None:
            agrees(rows, "the scattered field, which is no multiple of the total less the incident field")
        if prefix:
            return "the scattered field is given, and is taken to be calibrated already"
    return f"the data are read from {', '.join(table.used)}"


def _compare_loss(table: Table, column: Column, k: Array, waves: Host) -> str:
    """Checks a column of losses against the host at each row's `k`. Its sign follows the time factor and is ignored."""
    given, lossy = abs(table.numbers(column)), with_loss(k / table.metres, waves)
    if column.name == "k_imag":
        unit = table.used["k"].unit if "k" in table.used else ""
        expected = lossy.imag * (1 / UNITS["k"][unit] if unit else table.metres)
    else:
        expected = (lossy**2).imag / (lossy**2).real
    if not (good := abs(given - expected) <= _ROUNDING * expected).all():
        row = int(good.argmin())
        cause = f"the rig's host has {expected[row]:.4g}" if waves.lossy else "a lossy host must be stated in a rig"
        raise _ContradictionError(f"{table.place(row)}: {column.name} is {given[row]:.4g}, but {cause}")
    return "it agrees with the rig's host" if waves.lossy else "it is zero"


def _is_part(name: str, prefix: str) -> bool:
    return name in (prefix + part for part in ("real", "imag", "magnitude", "phase"))


def _part_agrees(table: Table, column: Column, values: Array) -> Array:
    size = abs(values)
    if column.name.endswith("phase"):
        gap = abs(size * np.exp(1j * table.radians(column)) - values)
    elif column.name.endswith("magnitude"):
        gap = abs(table.magnitudes(column) - size)
    else:
        gap = abs(table.numbers(column) - (values.real if column.name.endswith("real") else values.imag))
    return gap <= _ROUNDING * (size + 0.25 * size.max(where=np.isfinite(size), initial=0))


def _difference_agrees(table: Table, data: Recording, indices: Indices) -> Array | None:
    """Returns whether each row's total less incident field is the scattered one, up to a gain for each k and source."""
    spare = {column.name: column for column in table.choice.spare}
    total, incident = table.complex_field("total_", spare), table.complex_field("incident_", spare)
    if total is None or incident is None:
        return None
    difference = np.zeros_like(data.values)
    difference[indices] = total - incident
    power = np.vecdot(data.values, data.values).real
    gain = np.vecdot(data.values, difference) / np.where(power > 0, power, math.inf)
    gap = abs(difference - gain[:, :, None] * data.values)[indices]
    excess = gap - _ROUNDING * abs(difference).max(axis=2)[indices[:2]] - 2e-3 * abs(total)
    return (excess <= 0) | (excess < excess.max())  # one bad row shifts the gain of its neighbours too


def check_unknown_columns(table: Table) -> None:
    """Warns of unknown columns, and refuses one that seems to hold what would change how the rest is read."""
    titles = [column.title for column in table.choice.unknown if not is_remark(column.title.rpartition("/")[2])]
    for title in titles:
        _require_no_other_reading(table, title)
    if titles:
        readings = {
            "the sources are read as plane waves": not table.has_positions("source"),
            "the data are read as a far-field pattern": not table.has_positions("receiver"),
            "the data are read as phaseless": table.phaseless,
        }
        names, several = short_list([repr(title[:100]) for title in titles]), len(titles) > 1
        text = f"the {table.noun}{'s' * several} {names} {'are' if several else 'is'} not understood, and not used"
        text = "; ".join([text, *(reading for reading, holds in readings.items() if holds)])
        table.notes.append(Caution("column_unknown", text))

    calibrated = any(name.startswith("incident") for name in table.used)
    for name, column in table.used.items():
        if name in AMPLITUDES and _SCALED.match(column.unit) and (column.unit.endswith("w") or not calibrated):
            text = f"the unit of {column.title!r} is not used: its numbers are taken as they are, as amplitudes"
            table.notes.append(Caution("column_unused", text))


def _require_no_other_reading(table: Table, title: str) -> None:
    parts = set(words(title.replace("°", " deg")))
    for antenna, reading in (("source", "plane waves"), ("receiver", "directions of a far-field pattern")):
        if not table.has_positions(antenna) and parts & _ANTENNAS[antenna] and parts & (_PLACE | LENGTHS.keys()):
            raise InputError(
                f"the {table.noun} {title[:100]!r} seems to place the {antenna}s, which without it are {reading}; "
                f"name it {antenna}_radius if it is their distance from the centre, or else remove it"
            )
    phase = (parts & _PHASE and title != "pH") or (parts & ANGLES.keys() and not parts & _TURNED)
    if table.phaseless and phase:
        raise InputError(
            f"the {table.noun} {title[:100]!r} seems to be a phase, without which the data are phaseless; name it "
            "phase (deg) or phase (rad) if it is that of the field, or else remove it"
        )
