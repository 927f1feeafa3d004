"""Columns and arrays that mean nothing to us. Each is named, unless it plainly cannot change the physics."""

import re

from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.headings import AMPLITUDES
from scatterbench.files.named_arrays import some_of
from scatterbench.files.table import Table
from scatterbench.files.units import ANGLES, LENGTHS
from scatterbench.files.unread import is_remark, words

_ANTENNAS = {
    "source": {"source", "sources", "src", "tx", "transmitter", "transmitters", "emitter"},
    "receiver": {"receiver", "receivers", "rx", "rec", "detector", "sensor"},
}
_PLACE = {"r", "rho", "radius", "radii", "range", "dist", "distance", "pos", "position", "positions", "x", "y"}
_PHASE = {"ph", "pha", "phs", "phase", "phases", "arg"}
_TURNED = {"turntable", "rotation", "stage", "object", *_ANTENNAS["source"], *_ANTENNAS["receiver"]}
_SCALED = re.compile(r"[mμunk](v|pa)\b|[mμun]?w\b")  # a prefix, or a power


def check_unknown_columns(table: Table) -> None:
    """One that seems to hold what would make us read the rest in another way is an error."""
    titles = [column.title for column in table.choice.unknown if not is_remark(column.title.rpartition("/")[2])]
    for title in titles:
        _require_no_other_reading(table, title)
    if titles:
        readings = {
            "the sources are read as plane waves": not table.has_positions("source"),
            "the data are read as a far-field pattern": not table.has_positions("receiver"),
            "the data are read as phaseless": table.phaseless,
        }
        names, several = some_of([repr(title[:100]) for title in titles]), len(titles) > 1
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
