"""One data set: the field measured at several wavenumbers through one background."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import Literal, get_args

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, frozen, positive
from scatterbench.errors import InputError
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import checked_pixels
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host, checked_host, with_loss
from scatterbench.storage.versioned import write_versioned

COLUMNS = ("k", "source", "receiver", "real", "imag")  # of the stored format
Gains = Literal["exact", "assumed", "measured", "unknown"]
LOSSY_HOST = "a lossy host is stated as the host, and not by a complex wavenumber alone"


@dataclass(frozen=True, eq=False)
class Measurements:
    """Scattering data, with the time factor exp(−iωt). Immutable; use `dataclasses.replace`.

    wavenumbers: (n_k,), distinct, in radians per unit length. With a `host` they are the real parts of its
        wavenumbers, in radians per metre; `host.wavenumber(frequencies)` may be given as it is.
    field: (n_k, n_sources, n_receivers), complex. The scattered field or its far-field pattern, or with
        `phaseless` the magnitude of the total field. Pairs outside the acquisition's mask are set to zero.
    width: side of the centred square outside which the contrast is zero.
    noise: norm of the noise over that of the signal at each wavenumber; 0 for exact data, None if unknown.
    host: a `Dielectric`, a `Fluid` or an `Optical` host. None is a lossless host, in any units.
    disc: the domain is round: the contrast is zero outside the disc of radius width / 2, and antennas may stand in
        the square's corners.
    relative_to: the contrast of a known background that was in place for the empty measurement, as a function of
        (x, y) or as pixels (n, n) that tile the square. A complex `field` is then what the object adds to the field
        of that background, and results are the object's contrast alone.
    deviation: (n_k, n_sources, n_receivers), the standard deviation of each value, by which a fit weighs it. Only the
        ratios at one wavenumber matter. A value with an infinite one is left out.
    gains: what is known of the instrument, whose faults an inversion looks for unless they are "exact". They are
        "assumed" for a scattered field that someone else has calibrated, "measured" if an empty measurement gave
        them, and "unknown" if the field is a total one over rough gains, less the incident field.
    centre: where the domain's centre lies in the coordinates of the results. The acquisition is measured from it.
    time_factor_stated: the user has said which time factor the data have, so it is never changed.
    """

    wavenumbers: Array
    field: Array
    acquisition: Acquisition
    _: KW_ONLY
    width: float = math.pi
    noise: float | None = None
    phaseless: bool = False
    host: Host | None = None
    disc: bool = False
    relative_to: Medium | Array | None = None
    deviation: Array | None = None
    gains: Gains = "exact"
    centre: tuple[float, float] = (0.0, 0.0)
    time_factor_stated: bool = False

    def __post_init__(self) -> None:
        wavenumbers = checked_wavenumbers(self.wavenumbers, self.host)
        self.domain.require_outside(self.acquisition)
        if self.relative_to is not None and not callable(self.relative_to):
            self.__dict__["relative_to"] = checked_pixels(self.relative_to, "the known background")
        if self.phaseless:
            require_total_field(self.acquisition)
        if self.noise is not None:
            positive(self.noise, "noise", or_zero=True)
        field = frozen(self.field, complex, "field")
        shape = (len(wavenumbers), *self.acquisition.mask.shape)
        if field.shape != shape:
            raise InputError(f"field must have shape (wavenumber, source, receiver) = {shape}, not {field.shape}")
        if self.gains not in get_args(Gains):
            raise InputError(f"gains must be one of {', '.join(get_args(Gains))}, not {self.gains!r}")
        self.__dict__.update(centre=checked_centre(self.centre), deviation=self._checked_deviation(shape))
        unused = ~self.acquisition.mask | (False if self.deviation is None else np.isinf(self.deviation))
        if unused.any():
            field.flags.writeable = True  # it is our own copy
            np.copyto(field, 0, where=unused)
            field.flags.writeable = False
        if not np.isfinite(field).all():
            j, source, receiver = np.argwhere(~np.isfinite(field))[0]
            raise InputError(f"field is not finite at k = {wavenumbers[j]:g}, source {source}, receiver {receiver}")
        if self.phaseless and field.imag.any():
            raise InputError("phaseless data are magnitudes, but field has an imaginary part")
        self.__dict__.update(wavenumbers=wavenumbers, field=field)

    def _checked_deviation(self, shape: tuple[int, ...]) -> Array | None:
        if self.deviation is None:
            return None
        try:
            given = np.broadcast_to(frozen(self.deviation, float, "deviation"), shape)
        except ValueError:
            raise InputError(f"deviation must fit the field's shape {shape}, not {np.shape(self.deviation)}") from None
        deviation = np.where(self.acquisition.mask, given, np.inf)
        if not (deviation > 0).all():
            raise InputError(f"a deviation must be above 0, not {deviation[~(deviation > 0)][0]:g}")
        if (lost := np.isinf(deviation).all(axis=(1, 2))).any():
            raise InputError(f"no value is left at k = {np.real(np.ravel(self.wavenumbers))[lost.argmax()]:g}")
        return frozen(deviation, float, "deviation")

    @property
    def domain(self) -> Domain:
        """The square or its disc, which converts between the data's units and the solver's."""
        return Domain(self.width, self.disc)

    @property
    def frequencies(self) -> Array | None:
        """The frequencies (n_k,) in Hz, or None without a host."""
        return self.host.frequency(self.wavenumbers) if self.host else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the versioned Parquet format that `scatterbench.load` reads."""
        self._save(path, {})

    def _save(self, path: str | os.PathLike[str], about: dict[str, str]) -> None:
        if self.relative_to is not None:
            raise InputError(
                "the stored format holds no known background; save replace(data, relative_to=None), and give the "
                "background again when you invert"
            )
        k, source, receiver, values = measured_rows(self)
        columns = k, source.astype(np.int32), receiver.astype(np.int32), values.real, values.imag
        table = pa.table(dict(zip(COLUMNS, columns, strict=True)))
        if self.deviation is not None:
            table = table.append_column("deviation", [self.deviation[:, self.acquisition.mask].ravel()])
        header = {
            "wavenumbers": self.wavenumbers.tolist(),
            "source_kind": self.acquisition.kind,
            "sources": self.acquisition.sources.tolist(),
            "receivers": self.acquisition.receivers.tolist(),
            "width": float(self.width),
            "noise": None if self.noise is None else float(self.noise),
            "phaseless": bool(self.phaseless),
            "far_field": bool(self.acquisition.far_field),
            "reference_distance": float(self.acquisition.reference_distance),
            "host": self.host and asdict(self.host),
            "disc": bool(self.disc),
            "turning": self.acquisition.turning,
            "gains": self.gains,
            "centre": list(self.centre),
            "time_factor_stated": bool(self.time_factor_stated),
        }
        write_versioned(table, path, "measurements", header | about)


def save_from_command(data: Measurements, path: str | os.PathLike[str], command: str) -> None:
    """Saves the data with the name of the command, which may then replace the file."""
    data._save(path, {"command": command})


def checked_centre(centre: ArrayLike) -> tuple[float, float]:
    point = frozen(centre, float, "centre")
    if point.shape != (2,) or not np.isfinite(point).all():
        raise InputError(f"centre must be two finite numbers (x, y), not {centre!r}")
    return float(point[0]), float(point[1])


def require_total_field(acquisition: Acquisition) -> None:
    if acquisition.far_field:
        raise InputError(
            "a far-field pattern needs its phase: phaseless data are magnitudes of the total field, which has no "
            "pattern, and the magnitude of the scattered one does not say where the object is"
        )


def measured_rows(data: Measurements) -> tuple[Array, Array, Array, Array]:
    """Returns the wavenumber, source index, receiver index and value of each measurement."""
    index, source, receiver = np.nonzero(np.broadcast_to(data.acquisition.mask, data.field.shape))
    return data.wavenumbers[index], source, receiver, data.field[index, source, receiver]


def checked_wavenumbers(values: ArrayLike, host: Host | None = None) -> Array:
    """Returns the real parts (n_k,) of distinct, positive wavenumbers. Only the host's may be complex."""
    host = checked_host(host)
    if np.iscomplexobj(values):
        if host is None:
            raise InputError(f"wavenumbers must be real: {LOSSY_HOST}")
        wavenumbers = checked_wavenumbers(np.real(values))
        for given, expected in zip(np.ravel(values), with_loss(wavenumbers, host), strict=True):
            if not abs(given - expected) <= 1e-6 * abs(expected):
                raise InputError(f"the wavenumber {given:.7g} is not one of the host's, which has {expected:.7g}")
        return wavenumbers
    wavenumbers = np.atleast_1d(frozen(values, float, "wavenumbers"))
    if wavenumbers.ndim != 1 or len(wavenumbers) == 0:
        raise InputError(f"wavenumbers must be a list of at least one number, not of shape {wavenumbers.shape}")
    for k in wavenumbers:
        positive(float(k), "a wavenumber")
    distinct, repeats = np.unique(wavenumbers, return_counts=True)
    if repeats.max() > 1:
        raise InputError(f"the wavenumber {distinct[repeats.argmax()]:g} appears more than once")
    return wavenumbers


def require_same_band(first: Measurements, other: Measurements, index: int) -> None:
    """Refuses data set `index` unless it has the first one's wavenumbers, domain, host and known background."""
    ours, theirs = np.sort(first.wavenumbers), np.sort(other.wavenumbers)
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-9, atol=0):
        raise InputError(f"data set {index} has other wavenumbers than data set 0")
    if not math.isclose(first.width, other.width):
        raise InputError(f"data set {index} has width {other.width:g}, but data set 0 has {first.width:g}")
    if first.centre != other.centre:
        raise InputError(f"data set {index} has the centre {other.centre}, but data set 0 has {first.centre}")
    if first.disc != other.disc:
        raise InputError(f"only one of data set {index} and data set 0 has a round domain")
    if first.host != other.host:
        raise InputError(f"data set {index} has the host {other.host}, but data set 0 has {first.host}")
    if first.relative_to is not other.relative_to and not np.array_equal(first.relative_to, other.relative_to):  # type: ignore[arg-type]
        raise InputError(f"data set {index} has another known background than data set 0")


def mean_measurements(data_sets: Iterable[Measurements]) -> Measurements:
    """Returns the mean of data sets with one acquisition."""
    first, total, n, noise_power = None, np.zeros(()), 0, 0.0
    variances: list[Array] = []
    for index, data in enumerate(data_sets):
        first = data if first is None else first
        require_same_band(first, data, index)
        if data.acquisition != first.acquisition or data.phaseless != first.phaseless:
            raise InputError(f"data set {index} has another acquisition than data set 0, so they have no mean")
        total = total + data.field[np.argsort(data.wavenumbers)]
        noise_power += math.nan if data.noise is None else data.noise**2
        n += 1
        if data.deviation is not None:
            variances = [sum(variances, data.deviation[np.argsort(data.wavenumbers)] ** 2)]
    if first is None:
        raise InputError("there is no data set to average")
    noise = None if math.isnan(noise_power) else math.sqrt(noise_power) / n
    deviation = np.sqrt(variances[0]) / n if variances else None
    return replace(first, wavenumbers=np.sort(first.wavenumbers), field=total / n, noise=noise, deviation=deviation)
