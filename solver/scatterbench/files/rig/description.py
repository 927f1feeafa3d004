"""A rig: what a data file does not say of itself. docs/reference/rig.md describes its file. Lengths are in metres."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.problem.acquisition import Acquisition, with_recorded_pairs
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Dielectric, Host

AXES = ("frequency", "source", "receiver")
TIME = "time"  # the axis that traces have in place of the frequency
Factors = Literal["source", "pair"]


class Antennas(NamedTuple):
    """The `points` (n, 2) are positions, or with `far` the unit vectors of plane waves or of a far-field pattern.

    turning: the positions turn with each plane wave, as in `Acquisition`.
    """

    points: Array
    far: bool = False
    turning: bool = False


def acquisition_of(sources: Antennas, receivers: Antennas) -> Acquisition:
    return Acquisition(
        sources.points,
        receivers.points,
        kind="plane" if sources.far else "point",
        far_field=receivers.far,
        turning=receivers.turning,
    )


@dataclass(frozen=True, eq=False)
class Rig:
    """What a rig file states, with None for the rest. If the same antennas send and listen, `sources` is `receivers`.

    frequencies, wavenumbers: (n,), in Hz or in radians per metre; at most one of the two.
    centre: of the domain.
    sampling: of time traces: the rate in Hz, and the time of the first sample in seconds.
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
    centre: tuple[float, float] | None = None
    skip_neighbours: int = 0
    sampling: tuple[float, float] | None = None

    @property
    def is_monostatic(self) -> bool:
        """Returns whether each antenna records only its own reflection, as one does that moves around the object."""
        return bool(
            self.sources
            and self.sources is self.receivers
            and self.axes
            and len({"source", "receiver"} & set(self.axes)) == 1
        )

    def band(self) -> tuple[Array | None, Host | None]:
        """Returns the real wavenumbers (n,), if the rig states any, and their host. Frequencies imply one of air."""
        if self.frequencies is None:
            return self.wavenumbers, self.host
        host = self.host or Dielectric(1.0)
        return host.wavenumber(self.frequencies).real, host

    def geometry(self) -> tuple[Acquisition, Domain]:
        """Returns the antennas, measured from the domain's centre, and the domain, for a rig that is to be
        simulated. As in a recording, an antenna's own reflection is left out, unless it records nothing else."""
        if not (self.sources and self.receivers and (self.domain or self.receivers.turning)):
            raise InputError("to simulate, a rig must state its domain and its antennas, or its sources and receivers")
        sources, receivers = (
            one if one.far else one._replace(points=one.points - (self.centre or 0.0))
            for one in (self.sources, self.receivers)
        )
        acquisition = acquisition_of(sources, receivers)
        domain = self.domain or seen_by_line(acquisition)
        domain.require_outside(acquisition)
        return with_recorded_pairs(acquisition, self.is_monostatic, self.skip_neighbours), domain


def seen_by_line(acquisition: Acquisition) -> Domain:
    """Returns the square that a turning detector spans. What lies beyond its ends is not seen."""
    across = acquisition.receivers[:, 1]
    if not np.ptp(across):
        raise InputError("a turning detector of one pixel spans no domain; state one in the rig")
    return Domain(float(np.ptp(across)) * len(across) / (len(across) - 1))
