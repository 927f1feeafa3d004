"""One data set: the field measured at several wavenumbers through one background."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, frozen, positive
from scatterbench.errors import InputError
from scatterbench.problem.acquisition import Acquisition, require_outside
from scatterbench.problem.domain import Domain
from scatterbench.storage.versioned import write_versioned

COLUMNS = ("k", "source", "receiver", "real", "imag")  # of the stored format
LOSSY_HOST = "a lossy host, whose wavenumber is complex, is not supported; only the object may absorb"


@dataclass(frozen=True, eq=False)
class Measurements:
    """Scattering data, with the time factor exp(−iωt). Immutable; use `dataclasses.replace`.

    wavenumbers: (n_k,), distinct, in radians per unit length.
    field: (n_k, n_sources, n_receivers), complex. The scattered field or its far-field pattern, or with
        `phaseless` the magnitude of the total field. Pairs outside the acquisition's mask are set to zero.
    width: side of the centred square outside which the contrast is zero.
    noise: norm of the noise over that of the signal at each wavenumber; 0 for exact data, None if unknown.
    """

    wavenumbers: Array
    field: Array
    acquisition: Acquisition
    _: KW_ONLY
    width: float = math.pi
    noise: float | None = None
    phaseless: bool = False

    def __post_init__(self) -> None:
        wavenumbers = checked_wavenumbers(self.wavenumbers)
        require_outside(self.acquisition, positive(self.width, "width"))
        if self.phaseless:
            require_total_field(self.acquisition)
        if self.noise is not None:
            positive(self.noise, "noise", or_zero=True)
        field = frozen(self.field, complex, "field")
        shape = (len(wavenumbers), *self.acquisition.mask.shape)
        if field.shape != shape:
            raise InputError(f"field must have shape (wavenumber, source, receiver) = {shape}, not {field.shape}")
        if not self.acquisition.mask.all():
            field.flags.writeable = True  # it is our own copy
            np.copyto(field, 0, where=~self.acquisition.mask)
            field.flags.writeable = False
        if not np.isfinite(field).all():
            j, source, receiver = np.argwhere(~np.isfinite(field))[0]
            raise InputError(f"field is not finite at k = {wavenumbers[j]:g}, source {source}, receiver {receiver}")
        if self.phaseless and field.imag.any():
            raise InputError("phaseless data are magnitudes, but field has an imaginary part")
        self.__dict__.update(wavenumbers=wavenumbers, field=field)

    @property
    def domain(self) -> Domain:
        """The square, which converts between the data's units and the solver's."""
        return Domain(self.width)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the versioned Parquet format that `scatterbench.load` reads."""
        k, source, receiver, values = measured_rows(self)
        columns = k, source.astype(np.int32), receiver.astype(np.int32), values.real, values.imag
        header = {
            "wavenumbers": self.wavenumbers.tolist(),
            "source_kind": self.acquisition.kind,
            "sources": self.acquisition.sources.tolist(),
            "receivers": self.acquisition.receivers.tolist(),
            "width": float(self.width),
            "noise": None if self.noise is None else float(self.noise),
            "phaseless": bool(self.phaseless),
        }
        if self.acquisition.far_field:
            header |= {"far_field": True, "reference_distance": self.acquisition.reference_distance}
        # A reader of version 1 would take directions for positions. It can still open every other file.
        version = 2 if self.acquisition.far_field else 1
        write_versioned(pa.table(dict(zip(COLUMNS, columns, strict=True))), path, "measurements", header, version)


def require_total_field(acquisition: Acquisition) -> None:
    if acquisition.far_field:
        raise InputError(
            "a far-field pattern needs its phase: phaseless data are magnitudes of the total field, which has no "
            "pattern, and the magnitude of the scattered one does not say where the object is"
        )


def measured_rows(data: Measurements) -> tuple[Array, Array, Array, Array]:
    """The wavenumber, source index, receiver index and value of each measurement."""
    index, source, receiver = np.nonzero(np.broadcast_to(data.acquisition.mask, data.field.shape))
    return data.wavenumbers[index], source, receiver, data.field[index, source, receiver]


def checked_wavenumbers(values: ArrayLike) -> Array:
    if np.iscomplexobj(values):
        raise InputError(f"wavenumbers must be real: {LOSSY_HOST}")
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
    """Reconstructions can be combined only on one square and one set of wavenumbers."""
    ours, theirs = np.sort(first.wavenumbers), np.sort(other.wavenumbers)
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-9, atol=0):
        raise InputError(f"data set {index} has other wavenumbers than data set 0")
    if not math.isclose(first.width, other.width):
        raise InputError(f"data set {index} has width {other.width:g}, but data set 0 has {first.width:g}")


def mean_measurements(data_sets: Iterable[Measurements]) -> Measurements:
    """The mean of data sets with one acquisition."""
    first, total, n, noise_power = None, np.zeros(()), 0, 0.0
    for index, data in enumerate(data_sets):
        first = data if first is None else first
        require_same_band(first, data, index)
        if data.acquisition != first.acquisition or data.phaseless != first.phaseless:
            raise InputError(f"data set {index} has another acquisition than data set 0, so they have no mean")
        total = total + data.field[np.argsort(data.wavenumbers)]
        noise_power += math.nan if data.noise is None else data.noise**2
        n += 1
    if first is None:
        raise InputError("there is no data set to average")
    noise = None if math.isnan(noise_power) else math.sqrt(noise_power) / n
    return replace(first, wavenumbers=np.sort(first.wavenumbers), field=total / n, noise=noise)
