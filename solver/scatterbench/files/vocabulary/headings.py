"""What the columns of a table of measurements are called, their units, and which of them are read."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from scatterbench.errors import InputError
from scatterbench.files.limits import TURNING, is_tm, names_polarisation, words
from scatterbench.files.vocabulary.units import ANGLES, FREQUENCIES, LENGTHS, WAVENUMBERS, plain_unit

# A file holds the whole measurement, or one of the two parts when the empty one has a file of its own.
Part = Literal["whole", "object", "empty"]
# Prefixes: none for the scattered field. A ratio is the total field over the incident one.
FIELDS = ("", "total_", "ratio_", "incident_")
POSITIONS = tuple(f"{antenna}_{part}" for antenna in ("source", "receiver") for part in ("x", "y", "radius"))
_PHASES = tuple(f"{field}phase" for field in FIELDS)
_MAGNITUDES = tuple(f"{field}magnitude" for field in FIELDS)
AMPLITUDES = (*_MAGNITUDES, *(field + part for field in FIELDS for part in ("real", "imag")))  # in any one unit
LOSSES = ("k_imag", "loss_tangent")
UNITS = (
    {"k": WAVENUMBERS, "frequency": FREQUENCIES}
    | dict.fromkeys(("source_angle", "receiver_angle", *_PHASES), ANGLES)
    | dict.fromkeys((*POSITIONS, "source_z", "receiver_z"), LENGTHS)
)
_ALIASES = (
    {name: name for name in (*UNITS, *AMPLITUDES, *LOSSES)}
    | dict.fromkeys(("deviation", "standard_deviation", "std", "sigma", "uncertainty"), "deviation")
    | {"wavenumber": "k", "freq": "frequency"}
    | {
        f"{word}_{alias}": f"{antenna}_radius"
        for antenna, synonyms in (("source", ("tx", "transmitter")), ("receiver", ("rx",)))
        for word in (antenna, *synonyms)
        for alias in ("r", "radius", "radii", "range", "distance")
    }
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


def complex_forms(field: str) -> list[tuple[str, str]]:
    """Returns the two pairs of columns that can give a complex field."""
    return [(f"{field}real", f"{field}imag"), (f"{field}magnitude", f"{field}phase")]


_CALIBRATED = [total + incident for total in complex_forms("total_") for incident in complex_forms("incident_")]
_CALIBRATED_MAGNITUDES = [
    (total, *incident)
    for total in ("total_magnitude", "magnitude")
    for incident in (("incident_magnitude",), ("incident_real", "incident_imag"))
]
_FIELD = "real and imag or magnitude (with or without phase) or total_real and total_imag"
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
    _FIELD: [
        *complex_forms(""),
        *_CALIBRATED,
        *complex_forms("ratio_"),
        *complex_forms("total_"),
        *_CALIBRATED_MAGNITUDES,
        ("magnitude",),
        ("total_magnitude",),
    ],
}
_ONE_FIELD: list[tuple[str, ...]] = [
    *(form for field in FIELDS[:3] for form in complex_forms(field)),
    ("total_magnitude",),
    ("magnitude",),
]
_REQUIRED_OF: dict[Part, dict[str, list[tuple[str, ...]]]] = {
    "whole": _REQUIRED,
    "object": _REQUIRED | {_FIELD: _ONE_FIELD},
    "empty": _REQUIRED | {_FIELD: [*_ONE_FIELD, *complex_forms("incident_"), ("incident_magnitude",)]},
}
EXPECTED = "; ".join(_REQUIRED)
# A name made only of these words cannot change the physics. Any other that is not read is named in a warning.
_REMARKS = re.compile(
    r"(notes?|comments?|remarks?|description|title|label|long|name|author|operator|creator|created|institution|"
    r"licen[cs]e|history|software|version|date|timestamp|datetime|index|idx|id|row|no|nr|number|unnamed|\d+)"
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
    """Returns our name for a heading such as "Frequency (GHz)", "frequency_ghz" or "ReceiverX", and its unit."""
    text, unit = unicodedata.normalize("NFKC", title).strip().lower(), ""
    if bracketed := re.fullmatch(r"(.*?)[(\[{](.*)[)\]}]", text[:200], re.DOTALL):
        text, unit = bracketed[1], plain_unit(bracketed[2])
    name, suffix = _SPELLINGS.get(re.sub(r"[\s_.-]", "", text), ("", ""))
    return name, unit or suffix


def with_unit(title: str, unit: str) -> str | None:
    """Returns the title with a unit that an attribute states, or None if that is no unit of this quantity."""
    (name, own), unit = meaning(title), plain_unit(unit)
    if unit in ("", own):
        return title
    if unit not in UNITS.get(name, ()) and name not in AMPLITUDES:
        return None
    if own and (name not in UNITS or UNITS[name].get(own) != UNITS[name][unit]):
        raise InputError(f"the name {title} gives the unit {own}, but its attribute gives {unit}")
    return title if own else f"{title} ({unit})"


def is_complete(titles: Sequence[str], part: Part = "whole") -> bool:
    names = {meaning(title)[0] for title in titles}
    return all(any(names >= set(option) for option in options) for options in _REQUIRED_OF[part].values())


def choose(titles: Sequence[str], part: Part = "whole") -> Choice:
    columns = [Column(position, *meaning(title), title.strip()) for position, title in enumerate(titles)]
    names, used = [column.name for column in columns], {}
    if {"source_angle", "source_x", "source_y"} <= set(names):
        raise InputError("give source_angle for plane waves or source_x and source_y for points, not both")
    for wanted, options in _REQUIRED_OF[part].items():
        chosen = next((option for option in options if set(option) <= set(names)), None)
        if chosen is None:
            turning = "receiver" in wanted and re.search("detector|offset|rotat|relative", " ".join(titles).lower())
            advice = f"; {TURNING}" if turning else ""
            raise InputError(f"the header lacks {wanted}{advice}")
        for name in chosen:
            if names.count(name) > 1:
                raise InputError(f"the column {name} appears twice")
            used[name] = columns[names.index(name)]
            require_known_unit(used[name])
    if names.count("deviation") == 1:
        used["deviation"] = columns[names.index("deviation")]
    # Half of a richer form is a slip, not a request for the poorer one.
    for given, needed in (("receiver_x", "receiver_y"), ("receiver_y", "receiver_x")):
        if given in names and needed not in names:
            raise InputError(f"the header has {given} but lacks {needed}")
    if "total_phase" in used or "total_real" in used:
        for column in (
            columns if "incident_real" not in used and "incident_phase" not in used and part == "whole" else ()
        ):
            if column.name.startswith("incident"):
                raise InputError(f"the header has {column.name}, but lacks the rest of the complex incident field")
    if "magnitude" in used and "phase" not in used and "scattered" in used["magnitude"].title.lower():
        raise InputError(
            f"{used['magnitude'].title!r} needs its phase: phaseless data are magnitudes of the total field"
        )
    for group, what in ((POSITIONS, "positions"), (AMPLITUDES, "field values")):
        if len({column.unit for name, column in used.items() if name in group} - {"", "db"}) > 1:
            raise InputError(f"all {what} must be in one unit")
    others = [column for column in columns if column not in used.values()]
    return Choice(used, [column for column in others if column.name], [column for column in others if not column.name])


def with_polarisation_read(choice: Choice, values: Callable[[Column], Iterable[str | None]]) -> Choice:
    """Refuses TE, and no longer counts a column that says TM as unknown. `values` are a column's distinct ones."""
    stated = [column for column in choice.unknown if names_polarisation(column.title)]
    understood = [column for column in stated if set(map(is_tm, values(column))) == {True}]
    return replace(choice, unknown=[column for column in choice.unknown if column not in understood])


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


def is_remark(name: str) -> bool:
    return all(_REMARKS.fullmatch(word) for word in words(name.replace("_level_", "_")))  # pandas writes that
