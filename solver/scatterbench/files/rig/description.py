"""A rig: what a data file does not say of itself. docs/tank.md describes its file. Lengths are in metres."""

import json
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from scatterbench.arrays import Array
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host

AXES = ("frequency", "source", "receiver")
Factors = Literal["source", "pair"]


class Antennas(NamedTuple):
    """The `points` (n, 2) are positions, or with `far` the unit vectors of plane waves or of a far-field pattern."""

    points: Array
    far: bool = False


def acquisition_of(sources: Antennas, receivers: Antennas) -> Acquisition:
    return Acquisition(
        sources.points, receivers.points, kind="plane" if sources.far else "point", far_field=receivers.far
    )


@dataclass(frozen=True, eq=False)
class Rig:
    """What a rig file states, with None for the rest. If the same antennas send and listen, `sources` is `receivers`.

    frequencies, wavenumbers: (n,), in Hz or in radians per metre; at most one of the two.
    arrays: for our name of an array, the file's; None where the file's array of that name means something else.
    axes: the order of `AXES` in the file's arrays. Any of length 1 may be missing.
    calibration: whether the empty measurement gives a factor for each source or for each pair.
    """

    host: Host | None = None
    domain: Domain | None = None
    sources: Antennas | None = None
    receivers: Antennas | None = None
    frequencies: Array | None = None
    wavenumbers: Array | None = None
    conjugate: bool | None = None
    arrays: dict[str, str | None] = field(default_factory=dict)
    axes: tuple[str, ...] | None = None
    calibration: Factors | None = None


def template(count: int | None, frequencies: bool, arrays: dict[str, str], has_rig: bool) -> str:
    """Returns the end of an error's message: a rig to fill in, which is refused until every FILL is replaced.

    count: of the antennas, if the file shows it.
    frequencies: the file lacks them.
    arrays: a guess at the key `arrays`; empty for a Touchstone file, whose time factor is known too.
    """
    lines = [
        "version: 1",
        "host: {permittivity: FILL, conductivity: FILL}  # S/m; for sound {speed: m/s, attenuation: dB/cm at 1 MHz}",
        "domain: {radius: FILL}  # metres; it holds the object and no antenna",
        f"antennas: {{count: {count or 'FILL'}, radius: FILL, first_angle: 0}}  # anticlockwise; or a list of [x, y]",
        "frequencies: [FILL]  # Hz"
        if frequencies
        else "# frequencies: [8.0e+8, 1.0e+9]  # Hz, to pick from the file's",
    ]
    if arrays:
        names = ", ".join(f"{ours}: {json.dumps(theirs)}" for ours, theirs in arrays.items())
        lines += [
            "conjugate: FILL  # true for the time factor exp(+iωt), as a network analyser has it",
            f"arrays: {{{names}}}  # a guess; total is with the object, incident without it, field their difference",
            f"axes: [{', '.join(AXES)}]  # their order in these arrays",
        ]
    opening = "A complete rig looks like this" if has_rig else "Fill in this rig, save it, and give it with --rig"
    return f"{opening}:\n\n" + "\n".join(lines)
