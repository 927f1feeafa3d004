"""Which of a file's arrays and attributes mean what, by our names or by the rig's."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from scatterbench.errors import InputError
from scatterbench.files.containers.entries import Entries, matching, printable, stored_name
from scatterbench.files.limits import is_tm, names_polarisation, words
from scatterbench.files.vocabulary.headings import AMPLITUDES, UNITS, Part, meaning, with_unit
from scatterbench.files.vocabulary.units import FREQUENCIES, LENGTHS, plain_unit

NAMES = (
    *("total", "incident", "field", "magnitude", "incident_magnitude", "frequencies", "wavenumbers", "sources"),
    *(
        "source_angles",
        "source_positions",
        "receivers",
        "receiver_angles",
        "mask",
        "width",
        "noise",
        "ratio",
        "traces",
        "deviation",
    ),
    "and the names of a table's columns",
)
# The arrays that stand for two of a table's columns.
COMPLEX = {
    "field": ("real", "imag"),
    "total": ("total_real", "total_imag"),
    "incident": ("incident_real", "incident_imag"),
    "ratio": ("ratio_real", "ratio_imag"),
}
POINTS = {
    "sources": ("source_angle (rad)",),
    "source_positions": ("source_x", "source_y"),
    "receivers": ("receiver_x", "receiver_y"),
}
OPTIONS = ("mask", "width", "noise")
_WITH_LENGTH = re.compile(
    rf"(source_positions|receivers|receiver_positions|width)[\s_]*[(\[]?({'|'.join(filter(None, LENGTHS))})[)\]]?"
)
_UNIT_ATTRIBUTES = ("units", "unit")
_BEARING = {*_UNIT_ATTRIBUTES, "convention", "mask"}  # words in the name of what could change the physics
_FALLBACKS = {"f": "frequency", "freqs": "frequency", "receiver_positions": "receivers"}


class Named(NamedTuple):
    key: str  # of COMPLEX, POINTS or OPTIONS, or the name of a table's column
    unit: str
    stored: str  # its name in the file

    @property
    def titles(self) -> tuple[str, ...]:
        """The titles of the table's columns that the array stands for."""
        names = COMPLEX.get(self.key) or POINTS.get(self.key) or (self.key,)
        return tuple(f"{name} ({self.unit})" if self.unit else name for name in names)

    @property
    def is_field(self) -> bool:
        return self.key in (*COMPLEX, *AMPLITUDES) or self.key.endswith("phase")

    @property
    def is_incident(self) -> bool:
        return self.key.startswith("incident")

    @property
    def role(self) -> str:
        """What the array supplies. Two of one role are rivals, unless the file's author gave both under our names."""
        if self.is_field:
            return "incident" if self.is_incident else "field"
        return "frequency" if self.key == "k" else self.key


@dataclass(frozen=True)
class Identified:
    named: list[Named]
    unknown: list[str]  # the names of all else


def is_our_name(name: str) -> bool:
    return name == "traces" or _parsed(name, name) is not None


def identify(entries: Entries, renamed: dict[str, str | None], part: Part, unnamed: str = "field") -> Identified:
    """Returns what each array means. `renamed` is the rig's `arrays`, which comes before the file's own names.

    unnamed: what the one array of a .npy file is, unless the rig says.
    """
    named = _by_the_rig(entries, renamed, part)
    disowned = {one.role for ours, theirs in renamed.items() if theirs is None and (one := _parsed(ours, ""))}

    def add(candidates: list[Named | None]) -> None:
        """Adds the candidates whose role is still free, each array once."""
        roles = {one.role for one in named} | disowned
        taken = {entries[one.stored].identity or one.stored for one in named}
        for one in _nearest([one for one in candidates if one and one.role not in roles], named):
            if (identity := entries[one.stored].identity or one.stored) not in taken:
                taken.add(identity)
                named.append(one)

    arrays = [stored for stored, entry in entries.items() if not entry.owner]
    found = [_parsed(_leaf(stored) or unnamed, stored) for stored in arrays]
    add([one for one in found if one and one.is_field])
    if part == "empty" and any(one.is_incident and renamed.get(one.key) for one in named):
        named = [one for one in named if one.role != "field"]
    add([one for one in found if one and not one.is_field])
    attributes = [_parsed(_leaf(stored), stored) for stored, entry in entries.items() if entry.owner]
    add([one for one in attributes if one and not one.is_field and _closeness(one.stored, named) >= 0])
    add([_fallback(stored, entries) for stored in arrays])

    named, units = _with_units(named, entries)
    read = {entries[stored].identity or stored for stored in (*units, *(one.stored for one in named))}
    unread = [stored for stored, entry in entries.items() if (entry.identity or stored) not in read]
    for stored in unread:
        if (names_polarisation(_leaf(stored)) or _BEARING.intersection(words(_leaf(stored)))) and entries[
            stored
        ].is_opaque():
            raise InputError(
                f"{printable(stored)} may say how the data are to be read, but is a cell, a string object or the like, "
                "which cannot be read; save it as plain text, as MATLAB's char() does, or remove it"
            )
    return Identified(named, [_described(stored, entries) for stored in unread if not _says_tm(stored, entries)])


def _leaf(stored: str) -> str:
    return stored.rpartition("/")[2]


def _parsed(name: str, stored: str) -> Named | None:
    name = name.lower()
    if name in (*COMPLEX, *POINTS, *OPTIONS):
        return Named(name, "", stored)
    if with_length := _WITH_LENGTH.fullmatch(name):
        return Named(_FALLBACKS.get(with_length[1], with_length[1]), with_length[2], stored)
    key, unit = meaning(re.sub("(?<=wavenumber)s|(?<=angle)s", "", name).replace("frequencies", "frequency"))
    return Named(key, unit, stored) if key else None


def _fallback(stored: str, entries: Entries) -> Named | None:
    """Returns the meaning of a name such as `f`, which is too common to trust beside a clear one."""
    stem, unit, *_ = *re.split(f"_({'|'.join(filter(None, FREQUENCIES))})$", _leaf(stored).lower()), ""
    key = _FALLBACKS.get(stem)
    vector = sum(n != 1 for n in entries[stored].shape) <= 1
    return Named(key, unit, stored) if key and (vector or key != "frequency") else None


def _by_the_rig(entries: Entries, renamed: dict[str, str | None], part: Part) -> list[Named]:
    named: list[Named] = []
    for ours, theirs in renamed.items():
        one = _parsed(ours, "")
        if theirs is None or one is None:
            continue
        # Each of two files has only its own field.
        foreign = {"whole": False, "object": one.is_incident, "empty": one.is_field}[part]
        if foreign and ("" in entries or not matching(theirs, entries)):
            continue
        if "" in entries and named:
            raise InputError("a .npy file holds one array, but the rig names several; give the other with --empty")
        try:
            named.append(one._replace(stored=stored_name(theirs, entries)))
        except InputError as error:
            raise InputError(f"the rig gives {theirs} as {ours}, but {error}") from None
    return named


def _closeness(stored: str, named: list[Named]) -> int:
    """Returns the depth of the group or array that `stored` belongs to, if that holds or is a field, or else −1."""
    owner = stored.rpartition("/")[0]
    holds = any(not owner or f"{one.stored}/".startswith(f"{owner}/") for one in named if one.is_field)
    return stored.count("/") if holds else -1


def _nearest(candidates: list[Named], named: list[Named]) -> list[Named]:
    """Keeps, of several arrays with one meaning, those nearest to the field, as a file of several scans needs."""
    closeness = {one: _closeness(one.stored, named) for one in candidates}
    best: dict[str, int] = {}
    for one, depth in closeness.items():
        best[one.key] = max(best.get(one.key, -1), depth)
    return [one for one in candidates if closeness[one] == best[one.key]]


def _with_units(named: list[Named], entries: Entries) -> tuple[list[Named], list[str]]:
    """Applies the attributes `units` and `unit`. Also returns the names of those that were understood."""
    attributes = {
        entry.owner: stored
        for stored, entry in entries.items()
        if entry.owner and _leaf(stored).lower() in _UNIT_ATTRIBUTES
    }
    result, understood = [], []
    for one in named:
        attribute = attributes.get(one.stored)
        text = entries[attribute].text() if attribute else None
        if attribute and text is not None and (unit := _unit(one, text)) is not None:
            one = one._replace(unit=unit)
            understood.append(attribute)
        elif (
            text is not None
            and (known := UNITS.get(meaning(one.titles[0].replace("width", "source_x"))[0]))
            and one.key != "sources"
        ):
            raise InputError(f"unknown unit {text!r} of {one.stored}; allowed: {', '.join(filter(None, known))}")
        result.append(one)
    return result, understood


def _unit(one: Named, text: str) -> str | None:
    """Returns our spelling of an attribute's `text`, or None if that is no unit of this array."""
    unit = plain_unit(text)
    if one.key in ("mask", "noise", "sources"):
        return None if unit else ""
    try:
        title = with_unit(one.titles[0].replace("width", "source_x"), unit)  # any length will do
    except InputError:
        raise InputError(f"the name {one.stored} gives the unit {one.unit}, but its attribute gives {unit}") from None
    return None if title is None else meaning(title)[1]


def _described(stored: str, entries: Entries) -> str:
    """Returns an unread entry's name, and for a unit that is not understood also its text."""
    text = entries[stored].text() if _leaf(stored).lower() in _UNIT_ATTRIBUTES else None
    return printable(f"{stored} = {text}" if text else stored)


def _says_tm(stored: str, entries: Entries) -> bool:
    return names_polarisation(_leaf(stored)) and is_tm(entries[stored].text())
