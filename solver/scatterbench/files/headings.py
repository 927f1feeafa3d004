"""What the columns of a table of measurements are called, their units, and which of them are read."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scatterbench.errors import InputError

LENGTHS = {"": 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_FREQUENCIES = {"": 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_ANGLES = dict.fromkeys(("", "deg", "degree", "degrees", "°"), math.pi / 180) | dict.fromkeys(
    ("rad", "radian", "radians"), 1.0
)
_WAVENUMBERS = {"": 1.0} | {f"{top}/{unit}": 1 / size for unit, size in LENGTHS.items() if unit for top in ("1", "rad")}

FIELDS = ("", "total_", "incident_")  # prefixes; none for the scattered field
POSITIONS = tuple(f"{antenna}_{part}" for antenna in ("source", "receiver") for part in ("x", "y", "radius"))
_PHASES = tuple(f"{field}phase" for field in FIELDS)
_MAGNITUDES = tuple(f"{field}magnitude" for field in FIELDS)
AMPLITUDES = (*_MAGNITUDES, *(field + part for field in FIELDS for part in ("real", "imag")))  # in any one unit
LOSSES = ("k_imag", "loss_tangent")
UNITS = (
    {"k": _WAVENUMBERS, "frequency": _FREQUENCIES}
    | dict.fromkeys(("source_angle", "receiver_angle", *_PHASES), _ANGLES)
    | dict.fromkeys((*POSITIONS, "source_z", "receiver_z"), LENGTHS)
)
_ALIASES = (
    {name: name for name in (*UNITS, *AMPLITUDES, *LOSSES)}
    | {"wavenumber": "k", "freq": "frequency"}
    | {f"{antenna}_{alias}": f"{antenna}_radius" for antenna in ("source", "receiver") for alias in ("r", "distance")}
    | {f"scattered_{part}": part for part in ("real", "imag", "magnitude", "phase")}
    | {
        field + alias: field + part
        for field in FIELDS
        for alias, part in (("re", "real"), ("im", "imag"), ("imaginary", "imag"))
    }
)
_SPELLINGS = {
    alias.replace("_", "") + joint + unit: (name, unit)
    for alias, name in _ALIASES.items()
    for unit in UNITS.get(name, ("", "db") if name in AMPLITUDES else ("",))
    for joint in (("", "/") if unit else ("",))
}


def pairs(field: str) -> list[tuple[str, str]]:
    """The two ways to give a complex field."""
    return [(f"{field}real", f"{field}imag"), (f"{field}magnitude", f"{field}phase")]


_CALIBRATED = [total + incident for total in pairs("total_") for incident in pairs("incident_")]
# What the header must give, and the sets of columns that do; the first one present is read.
_REQUIRED: dict[str, list[tuple[str, ...]]] = {
    "k or frequency": [("k",), ("frequency",)],
    "source_angle or source_x and source_y": [
        ("source_x", "source_y"),
        ("source_angle", "source_radius"),
        ("source_angle",),
    ],
    "receiver_x and receiver_y or receiver_angle": [
        ("receiver_x", "receiver_y"),
        ("receiver_angle", "receiver_radius"),
        ("receiver_angle",),
    ],
    "real and imag or magnitude (with or without phase) or total_real, total_imag, incident_real and incident_imag": [
        *pairs(""),
        *_CALIBRATED,
        ("magnitude",),
        ("total_magnitude",),
    ],
}
EXPECTED = "; ".join(_REQUIRED)
TURNING = (
    "detectors that turn with the source are not supported; give every receiver's position in the frame of the "
    "object, and share positions between sources"
)


class Column(NamedTuple):
    position: int
    name: str  # ours, or "" for a column that means nothing to us
    unit: str
    title: str  # as the file has it


@dataclass(frozen=True)
class Choice:
    used: dict[str, Column]
    spare: list[Column]  # understood, but not needed
    unknown: list[Column]


def meaning(title: str) -> tuple[str, str]:
    """Our name for a heading such as "Frequency (GHz)", "frequency_ghz" or "ReceiverX", and its unit."""
    text, unit = unicodedata.normalize("NFKC", title).strip().lower(), ""
    if bracketed := re.fullmatch(r"(.*?)[(\[{](.*)[)\]}]", text[:200], re.DOTALL):
        text, unit = bracketed[1], bracketed[2].replace(" ", "")
    name, suffix = _SPELLINGS.get(re.sub(r"[\s_.-]", "", text), ("", ""))
    return name, unit or suffix


def is_complete(titles: Sequence[str]) -> bool:
    names = {meaning(title)[0] for title in titles}
    return all(any(names >= set(option) for option in options) for options in _REQUIRED.values())


def choose(titles: Sequence[str]) -> Choice:
    columns = [Column(position, *meaning(title), title.strip()) for position, title in enumerate(titles)]
    names, used = [column.name for column in columns], {}
    if {"source_angle", "source_x", "source_y"} <= set(names):
        raise InputError("give source_angle for plane waves or source_x and source_y for points, not both")
    for wanted, options in _REQUIRED.items():
        chosen = next((option for option in options if set(option) <= set(names)), None)
        if chosen is None:
            turning = "receiver" in wanted and re.search("detector|offset|rotat|relative", " ".join(titles).lower())
            raise InputError(f"the header lacks {wanted}" + (f"; {TURNING}" if turning else ""))
        for name in chosen:
            if names.count(name) > 1:
                raise InputError(f"the column {name} appears twice")
            used[name] = columns[names.index(name)]
            require_known_unit(used[name])
    # Half of a richer form is a slip, not a request for the poorer one.
    for given, needed in (("receiver_x", "receiver_y"), ("receiver_y", "receiver_x")):
        if given in names and needed not in names:
            raise InputError(f"the header has {given} but lacks {needed}")
    if "total_phase" in names and not {"real", "phase", "incident_real", "incident_phase"} & set(used):
        raise InputError(
            "a total field with its phase needs the incident field, as incident_magnitude and incident_phase"
        )
    for group, what in ((POSITIONS, "positions"), (AMPLITUDES, "field values")):
        if len({column.unit for name, column in used.items() if name in group} - {"", "db"}) > 1:
            raise InputError(f"all {what} must be in one unit")
    others = [column for column in columns if column not in used.values()]
    return Choice(used, [column for column in others if column.name], [column for column in others if not column.name])


def require_known_unit(column: Column) -> None:
    name, unit = column.name, column.unit
    if name in UNITS and unit not in UNITS[name]:
        turning = f"; {TURNING}" if name.startswith("receiver") and re.search("rel|source|rotat", unit) else ""
        raise InputError(f"unknown unit {unit!r} of {name}; allowed: {', '.join(filter(None, UNITS[name]))}{turning}")
    if name in AMPLITUDES and unit.startswith("db") and (unit != "db" or name not in _MAGNITUDES):
        allowed = (
            "linear, or in dB, meaning 20 log₁₀ of it" if name in _MAGNITUDES else "a linear value, not in decibels"
        )
        raise InputError(f"{name} must be {allowed}")
