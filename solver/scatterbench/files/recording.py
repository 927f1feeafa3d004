"""What one file holds, before it is compared with the rig and calibrated."""

import logging
import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host
from scatterbench.problem.measurements import Measurements

# At the level INFO, it says what the reader decided. `scatterbench invert` prints that.
REPORT = logging.getLogger("scatterbench.files")


@dataclass(frozen=True, eq=False)
class Recording:
    """One file's data, in its own units and time convention. None stands for what the file does not say.

    wavenumbers: (n_k,), real, in radians per unit of length.
    values: (n_k, n_sources, n_receivers), measured with the object.
    incident: the same without the object.
    total: the values are the total field as an instrument recorded it, and need `incident`.
    calibrated: the values are known to be for a unit source. A table's could be anything.
    unit: the metres in the unit of length.
    in_hertz: the file gives frequencies, so messages should too.
    placed_by_rig: the antennas are the rig's, since the file has none of its own.
    usual_width: of the square, if nothing states it.
    impedances: the ports' reference impedances, for S-parameters.
    """

    wavenumbers: Array
    acquisition: Acquisition
    values: Array
    incident: Array | None = None
    total: bool = False
    calibrated: bool = False
    phaseless: bool = False
    unit: float = 1.0
    in_hertz: bool = False
    placed_by_rig: bool = False
    domain: Domain | None = None
    usual_width: float = math.pi
    host: Host | None = None
    noise: float | None = None
    conjugate: bool | None = None
    impedances: tuple[float, ...] | None = None
    notes: list[Caution] = field(default_factory=list)

    @classmethod
    def from_measurements(cls, data: Measurements) -> Self:
        return cls(
            data.wavenumbers,
            data.acquisition,
            data.field,
            calibrated=True,
            phaseless=data.phaseless,
            in_hertz=data.host is not None,
            domain=data.domain,
            host=data.host,
            noise=data.noise,
        )

    def in_metres(self) -> Self:
        if self.unit == 1:
            return self
        given, unit = self.acquisition, self.unit
        acquisition = replace(
            given,
            sources=given.sources * (unit if given.kind == "point" else 1),
            receivers=given.receivers * (1 if given.far_field else unit),
            reference_distance=given.reference_distance * (unit if given.far_field else 1),
        )
        domain = self.domain and replace(self.domain, width=self.domain.width * unit)
        return replace(
            self,
            wavenumbers=self.wavenumbers / unit,
            acquisition=acquisition,
            domain=domain,
            usual_width=self.usual_width * unit,
            unit=1.0,
        )

    def at(self, indices: Array) -> Self:
        """Returns the recording at only these indices of its wavenumbers."""
        incident = None if self.incident is None else self.incident[indices]
        return replace(self, wavenumbers=self.wavenumbers[indices], values=self.values[indices], incident=incident)

    def without(self, pairs: Array, reason: str | None = None) -> Self:
        """Leaves out these `pairs` (n_sources, n_receivers), with a warning if there is a `reason` to give."""
        pairs = pairs & self.acquisition.mask
        if not pairs.any():
            return self
        if np.array_equal(pairs, self.acquisition.mask):
            raise InputError(f"no pair of source and receiver is left, since {reason or 'each is one antenna'}")
        notes = [*self.notes, left_out(pairs, reason)] if reason else self.notes
        return replace(self, acquisition=replace(self.acquisition, mask=self.acquisition.mask & ~pairs), notes=notes)

    def without_idle_antennas(self) -> Self:
        given = self.acquisition
        sources, receivers = np.flatnonzero(given.mask.any(axis=1)), np.flatnonzero(given.mask.any(axis=0))
        if (len(sources), len(receivers)) == given.mask.shape:
            return self
        rows, columns = np.ix_(sources, receivers)
        acquisition = replace(
            given, sources=given.sources[sources], receivers=given.receivers[receivers], mask=given.mask[rows, columns]
        )
        incident = None if self.incident is None else self.incident[:, rows, columns]
        return replace(self, acquisition=acquisition, values=self.values[:, rows, columns], incident=incident)


def left_out(pairs: Array, reason: str) -> Caution:
    source, receiver = np.argwhere(pairs)[0]
    which = "the pair" if pairs.sum() == 1 else f"{pairs.sum()} pairs, such as that"
    text = f"left out {which} of source {source} and receiver {receiver} (counted from 0), since {reason}"
    return Caution("pairs_left_out", text)
