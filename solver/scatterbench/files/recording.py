"""What one file holds, before it is compared with the rig and calibrated."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host, with_loss
from scatterbench.problem.measurements import Gains, Measurements

# At the level INFO, it says what the reader decided. `scatterbench invert` prints that.
REPORT = logging.getLogger("scatterbench.files")


@dataclass(frozen=True, eq=False)
class Recording:
    """One file's data, in its own units and time convention. None stands for what the file does not say.

    wavenumbers: (n_k,), real, in radians per unit of length.
    values: (n_k, n_sources, n_receivers), measured with the object.
    incident: the same without the object.
    deviation: the same shape, of each value. It is infinite where a value is missing.
    total: the values are the total field as an instrument recorded it, and need gains.
    is_ratio: the values are the total field over the incident one.
    calibrated: the values are known to be for a unit source. A table's could be anything.
    unit: the metres in the unit of length.
    in_hertz: the file gives frequencies, so messages should too.
    names_unit: it says in which unit.
    placed_by_rig: the antennas are the rig's, since the file has none of its own.
    stored: the file is in our own format, which says all that a rig could.
    usual_width: of the square, if nothing states it.
    gains, centre: as in `Measurements`.
    impedances: (n_k, n_ports), the reference impedances, for S-parameters.
    """

    wavenumbers: Array
    acquisition: Acquisition
    values: Array
    incident: Array | None = None
    deviation: Array | None = None
    total: bool = False
    is_ratio: bool = False
    calibrated: bool = False
    phaseless: bool = False
    unit: float = 1.0
    in_hertz: bool = False
    names_unit: bool = False
    placed_by_rig: bool = False
    domain: Domain | None = None
    stored: bool = False
    usual_width: float = math.pi
    host: Host | None = None
    noise: float | None = None
    conjugate: bool | None = None
    gains: Gains = "assumed"
    centre: tuple[float, float] = (0.0, 0.0)
    impedances: Array | None = None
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
            deviation=data.deviation,
            gains=data.gains,
            centre=data.centre,
            conjugate=False if data.time_factor_stated else None,
            stored=True,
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
        impedances = None if self.impedances is None else self.impedances[indices]
        return replace(
            self.rearranged(lambda values: values[indices]),
            wavenumbers=self.wavenumbers[indices],
            impedances=impedances,
        )

    def rearranged(self, rearrange: Callable[[Array], Array]) -> Self:
        """Returns the recording with this function applied to its values, its incident field and its deviations."""
        incident, deviation = (None if one is None else rearrange(one) for one in (self.incident, self.deviation))
        return replace(self, values=rearrange(self.values), incident=incident, deviation=deviation)

    def conjugated(self) -> Self:
        return self.rearranged(np.conjugate)

    def usable(self, index: int) -> Array:
        """Returns a mask (n_sources, n_receivers) of the values that were measured at one wavenumber."""
        return self.acquisition.mask & (self.deviation is None or np.isfinite(self.deviation[index]))

    def without_nans(self) -> Self:
        """Leaves out the values that are NaN, and says how many they are."""
        missing = self.acquisition.mask & (
            np.isnan(self.values) | (self.incident is not None and np.isnan(self.incident))
        )
        if not missing.any():
            return self
        if (lost := (missing | ~self.acquisition.mask).all(axis=(1, 2))).any():
            raise InputError(f"all values are NaN at k = {self.wavenumbers[lost.argmax()]:g}")
        REPORT.info(
            f"Left out the {missing.sum():,} of {len(missing) * self.acquisition.mask.sum():,} values that are NaN."
        )
        never, cleared = np.asarray(missing.all(axis=0)), self.rearranged(lambda values: np.where(missing, 0, values))
        if self.deviation is not None or (missing & ~never).any():
            cleared = replace(
                cleared, deviation=np.where(missing, np.inf, 1.0 if self.deviation is None else self.deviation)
            )
        return cleared.without(never)

    def around(self, centre: tuple[float, float]) -> Self:
        """Returns the recording with its places, and the phases of its plane waves, measured from this centre."""
        given, values = self.acquisition, self.values
        if not any(centre):
            return self
        if given.turning:
            raise InputError("a turning detector turns about the origin, so the domain can have no other centre")
        paths = (given.sources @ centre)[:, None] * (given.kind == "plane") - given.receivers @ centre * given.far_field
        phases = (
            1.0
            if self.phaseless or self.is_ratio
            else np.exp(-1j * with_loss(self.wavenumbers, self.host)[:, None, None] * paths)
        )
        sources = given.sources - np.multiply(centre, given.kind == "point")
        acquisition = replace(
            given, sources=sources, receivers=given.receivers - np.multiply(centre, not given.far_field)
        )
        incident = None if self.incident is None else self.incident * phases
        return replace(self, acquisition=acquisition, values=values * phases, incident=incident, centre=centre)

    def without(self, pairs: Array, reason: str | None = None) -> Self:
        """Leaves out these `pairs` (n_sources, n_receivers), with a warning if there is a `reason` to give."""
        pairs = pairs & self.acquisition.mask
        if not pairs.any():
            return self
        if np.array_equal(pairs, self.acquisition.mask):
            raise InputError(f"no pair of source and receiver is left, since {reason or 'each is one antenna'}")
        notes = [*self.notes, left_out(pairs, reason)] if reason else self.notes
        return replace(self, acquisition=replace(self.acquisition, mask=self.acquisition.mask & ~pairs), notes=notes)


def left_out(pairs: Array, reason: str) -> Caution:
    source, receiver = np.argwhere(pairs)[0]
    which = "the pair" if pairs.sum() == 1 else f"{pairs.sum()} pairs, such as that"
    text = f"left out {which} of source {source} and receiver {receiver} (counted from 0), since {reason}"
    return Caution("pairs_left_out", text)
