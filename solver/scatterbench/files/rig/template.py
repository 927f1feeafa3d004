"""The rig that an error prints for the user to fill in.

It proposes only what the file shows, and leaves the rest FILL.
"""

import json
import math
from contextlib import suppress

import numpy as np

from scatterbench.errors import InputError
from scatterbench.files.containers.entries import Entries
from scatterbench.files.limits import MAX_CELLS, words

_WITHOUT_OBJECT = {
    "without",
    "empty",
    "inc",
    "incident",
    "ref",
    "reference",
    "background",
    "bg",
    "blank",
    "water",
    "no",
}
_MOST_READ = 8  # of a file's largest arrays
_MEANINGS = "total is with the object, incident without it, field their difference; [re, im] joins two parts"


def guess(entries: Entries) -> tuple[int | None, list[str]]:
    """Returns the count of the antennas if the file shows it, and the rig's lines on its arrays and their axes."""
    fields = sorted(_largest_complex(entries), key=_lacks_the_object)
    if list(map(_lacks_the_object, fields)) not in ([False], [False, True]):
        fields = []
    names = dict(zip(("total", "incident"), (json.dumps(name or "array") for name in fields), strict=False))
    shape = [n for n in entries[fields[0]].shape if n > 1] if fields else []
    count = next((n for n in shape if shape.count(n) > 1), None)
    axes = "FILL"
    if count and shape.count(count) == 2 and len(shape) <= 3:
        pair = iter(("source", "receiver"))  # if these two are the other way round, the data show it
        axes = ", ".join(next(pair) if n == count else "frequency" for n in shape)
    listed = ", ".join(f"{ours}: {theirs}" for ours, theirs in names.items()) or "total: FILL"
    return count, [
        f"arrays: {{{listed}}}  # {_MEANINGS}",
        f"axes: [{axes}]  # the order of frequency, source and receiver",
    ]


def _largest_complex(entries: Entries) -> list[str]:
    """Returns the names of the complex arrays that have the shape of the largest one."""
    arrays = {entry.identity or name: name for name, entry in entries.items() if entry.owner is None}.values()
    found = []
    for name in sorted(arrays, key=lambda name: -math.prod(entries[name].shape))[:_MOST_READ]:
        with suppress(InputError):
            found += [name] * np.iscomplexobj(entries[name].numbers(name, MAX_CELLS))
    return [name for name in found if entries[name].shape == entries[found[0]].shape]


def _lacks_the_object(name: str) -> bool:
    return not _WITHOUT_OBJECT.isdisjoint(words(name))


def template(count: int | None, more: list[str], frequencies: bool, has_rig: bool) -> str:
    """Returns the end of an error's message: a rig that is refused until every FILL is replaced.

    count: of the antennas, if the file shows it.
    more: further lines.
    frequencies: the file lacks them.
    """
    lines = [
        "version: 2",
        "host: {permittivity: FILL, conductivity: FILL}  # S/m; for sound {speed: m/s, attenuation: dB/cm at 1 MHz}",
        "domain: {radius: FILL}  # metres; it holds the object and no antenna",
        f"antennas: {{count: {count or 'FILL'}, radius: FILL, first_angle: 0}}  # anticlockwise; or a list of [x, y]",
        "frequencies: [FILL]  # Hz"
        if frequencies
        else "# frequencies: [8.0e+8, 1.0e+9]  # Hz, to pick from the file's",
        *more,
    ]
    opening = "A complete rig looks like this" if has_rig else "Fill in this rig, save it, and give it with --rig"
    return f"{opening}:\n\n" + "\n".join(lines)
