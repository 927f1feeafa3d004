"""A table of measurements from the named arrays of a NumPy, MATLAB or HDF5 file; see docs/formats.md."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.array_axes import Layout, Values
from scatterbench.files.array_names import COMPLEX, OPTIONS, POINTS, Identified, Named, identify
from scatterbench.files.entry import Entries
from scatterbench.files.headings import POSITIONS, Column, Part, choose, is_complete, meaning
from scatterbench.files.named_arrays import listing, open_arrays
from scatterbench.files.rig import Antennas, Rig, template
from scatterbench.files.rows import MAX_CELLS, require_rows
from scatterbench.files.table import Table
from scatterbench.files.units import LENGTHS
from scatterbench.files.unread import TURNING
from scatterbench.storage.versioned import FilePath

_EXPECTED = (
    "wavenumbers or frequencies; sources, source_angles or source_positions; receivers or receiver_angles; "
    "field, or total and incident, or magnitude"
)
_WITHOUT_OBJECT = re.compile("without|empty|inc|ref|back|bg|cal|air|blank|homog|no_?obj", re.IGNORECASE)


class Stated(NamedTuple):
    """What a file may say beside its table. The width is in the table's unit of length."""

    width: float | None = None
    noise: float | None = None
    placed_by_rig: bool = False


def read_array_table(path: FilePath, rig: Rig | None, part: Part) -> tuple[Table, Stated]:
    """The rig supplies the frequencies and the antennas that the file lacks."""
    with open_arrays(path) as entries:
        found = identify(entries, rig.arrays if rig else {}, part)
        quantities = [one for one in found.named if one.key not in OPTIONS]
        titles = [title for one in quantities for title in one.titles]
        supplied = _from_rig(rig, titles) if rig else []
        if not is_complete([*titles, *(column.title for column in supplied)], part):
            raise InputError(_incomplete(entries, found, rig))
        held = listing(entries)
        arrays = {one: entries[one.stored].numbers(one.stored or "the array", MAX_CELLS) for one in found.named}

    columns = [*(column for one in quantities for column in _columns(one, arrays[one])), *supplied]
    try:
        choice = choose([column.title for column in columns], part)
    except InputError as error:
        raise InputError(f"{error}; {held}") from None
    choice = replace(choice, unknown=[Column(-1, "", "", name) for name in found.unknown])
    options = {one.key: one for one in found.named if one.key in OPTIONS}
    if len(rivals := [one.stored for one in found.named if one.key == "mask"]) > 1:
        raise InputError(f"the mask could be {' or '.join(rivals)}; {held}")
    mask = arrays[options["mask"]] if "mask" in options else None

    used = [columns[column.position] for column in choice.used.values()]
    # Without a mask, vectors of one length are the columns of a table.
    lengths = {column.values.size if column.is_vector else -1 for column in used}
    if mask is None and not supplied and len(lengths) == 1 and (n := lengths.pop()) >= 0:
        require_rows(n)
        table = Table(choice, lambda column: columns[column.position].vector(n), lambda row: f"row {row + 1}")
    else:
        layout = Layout(used, mask, rig)
        table = Table(choice, lambda column: layout.by_row(columns[column.position]), layout.place, layout.ranks)
        table.notes.extend(layout.notes)
    for one in quantities:
        if one.key in COMPLEX and not np.iscomplexobj(arrays[one]):
            text = f"{one.stored or 'the array'} has no imaginary part; if it holds phaseless data, name it magnitude"
            table.notes.append(Caution("no_imaginary_part", text))
    width, noise = (_single(key, arrays, table.metres) for key in ("width", "noise"))
    return replace(table, noun="array"), Stated(width, noise, any(column.axis for column in supplied))


def _columns(named: Named, values: Array) -> list[Values]:
    name, titles = named.stored or "the array", list(named.titles)
    if named.key in COMPLEX:
        parts = [values.real, values.imag]
    elif np.iscomplexobj(values) and values.imag.any():
        if named.key != "k":
            raise InputError(f"{name} must be real")
        titles, parts = [*titles, "k_imag"], [values.real, values.imag]
    elif named.key not in POINTS:
        parts = [values.real]
    else:
        parts = _coordinates(named, values.real.astype(float))
        titles += [titles[0].replace("_x", "_z")] * (len(parts) - len(titles))
    return [Values(title, name, part) for title, part in zip(titles, parts, strict=True)]


def _coordinates(named: Named, values: Array) -> list[Array]:
    """x, y and perhaps z, from the last axis or else the first; or the angles of plane waves."""
    points = np.atleast_2d(values)
    axis = next((axis for size in (2, 3) for axis in (-1, 0) if points.shape[axis] == size), None)
    lists = named.key == "receivers"
    if axis is None or points.ndim > 2 + lists or (named.key == "sources" and points.shape[axis] == 3):
        wanted = "(n, 2)" + " or, with a list for each source, (source, n, 2)" * lists
        raise InputError(f"{named.stored} must have shape {wanted}, not {values.shape}")
    parts = list(np.moveaxis(points, axis, 0))
    if named.key != "sources":
        return parts
    if not np.allclose(np.hypot(*parts), 1, atol=2e-3):
        raise InputError(
            "sources are directions of plane waves, of unit length; for line sources, name the array source_positions"
        )
    return [np.arctan2(parts[1], parts[0])]


def _from_rig(rig: Rig, titles: list[str]) -> list[Values]:
    """The columns that the file's `titles` lack, with lengths in the file's unit."""
    units = dict(map(meaning, titles))
    length = max((unit for name, unit in units.items() if name in POSITIONS), default="") or "m"
    columns = []
    if not {"k", "frequency"} & set(units):
        for title, values in (("frequency", rig.frequencies), ("k (1/m)", rig.wavenumbers)):
            columns += [] if values is None else [Values(title, "", values)]

    def placed(name: str, antennas: Antennas | None) -> list[Values]:
        if antennas is None or {f"{name}_x", f"{name}_y", f"{name}_angle"} & set(units):
            return []
        x, y = antennas.points.T / LENGTHS[length]
        if antennas.far:
            return [Values(f"{name}_angle (rad)", "", np.arctan2(y, x))]
        return [Values(f"{name}_x ({length})", "", x), Values(f"{name}_y ({length})", "", y)]

    return [*columns, *placed("source", rig.sources), *placed("receiver", rig.receivers)]


def _incomplete(entries: Entries, found: Identified, rig: Rig | None) -> str:
    """Lists what the file holds, and guesses a rig from the largest arrays."""
    sizes = {stored: math.prod(entry.shape) for stored, entry in entries.items() if entry.owner is None}
    largest = [stored for stored, size in sizes.items() if size == max(sizes.values())][:2]
    largest.sort(key=lambda stored: bool(_WITHOUT_OBJECT.search(stored)))
    names = dict(zip(("total", "incident"), [stored or "array" for stored in largest] or ["FILL"], strict=False))
    shape = entries[largest[0]].shape if largest else ()
    count = next((n for n in shape if n > 1 and shape.count(n) > 1), None)
    roles = {one.role for one in found.named}

    problem = f"measurements need the arrays {_EXPECTED}"
    if rig:
        given = {
            "the frequencies": "frequency" in roles or rig.frequencies is not None or rig.wavenumbers is not None,
            "the sources": rig.sources or any(role.startswith("source") for role in roles),
            "the receivers": rig.receivers or any(role.startswith("receiver") for role in roles),
            "the field": "field" in roles,
        }
        lacking = " or ".join(what for what, known in given.items() if not known) or "the whole field"
        problem = f"neither the file nor the rig gives {lacking}"
    if any(one.key == "total" for one in found.named) and "incident" not in roles:
        problem += "; a total field needs the incident one, as an array or from the file that --empty gives"
    if re.search("detector.*(offset|rotat|relative)|sinogram", " ".join(entries).lower()):
        problem += f"; {TURNING}"
    return f"{problem}; {listing(entries)}. {template(count, 'frequency' not in roles, names, rig is not None)}"


def _single(key: str, arrays: dict[Named, Array], metres: float) -> float | None:
    stated = {}
    for one, values in arrays.items():
        if one.key == key:
            if values.size != 1 or np.iscomplexobj(values):
                raise InputError(f"{one.stored} must be one real number, not an array of shape {values.shape}")
            stated[one.stored] = float(values.item()) * (LENGTHS[one.unit] / metres if one.unit else 1)
    if stated and not math.isclose(min(stated.values()), max(stated.values()), rel_tol=1e-6):
        raise InputError(
            "the file contradicts itself: " + ", ".join(f"{name} gives {n:g}" for name, n in stated.items())
        )
    return next(iter(stated.values()), None)
