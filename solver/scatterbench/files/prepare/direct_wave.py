"""How well recorded values match the wave that goes straight from each source to each receiver, whatever the gains."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize_scalar

from scatterbench.arrays import Array
from scatterbench.files.recording import Recording
from scatterbench.forward.waves import source_waves
from scatterbench.problem.acquisition import ray_lengths
from scatterbench.problem.host import Dielectric, with_loss

_MOST_ELEMENTS, _MOST_FREQUENCIES = 64, 3  # that are looked at, evenly spread
_HOST_RANGE = 0.08  # of the wavenumber
# One match is far better than another if its scatter is this share of the other's, and also under the second.
_FAR_BETTER, COHERENT = 0.25, 0.25
_CLEAN, _AMPLE = 0.005, 10  # a scatter, and values for each gain
_SWEEPS, _TINY = 20, np.finfo(float).tiny
_ROUNDING = 5e-6  # a scatter that positions with four digits can leave


def direct_waves(recording: Recording, index: int, background: Array | None = None) -> Array:
    """Returns the incident field (n_sources, n_receivers) at one wavenumber, and 0 where it is of no use.

    background: the field (n_k, n_sources, n_receivers) that a known background scatters, which is added.
    """
    waves = source_waves(with_loss(recording.wavenumbers[index], recording.host), recording.acquisition)
    seen = waves if background is None else waves + background[index]
    return np.where(np.isfinite(waves) & recording.usable(index), seen, 0)


def is_far_better(scatter: float, than: float) -> bool:
    return scatter < min(_FAR_BETTER * than, COHERENT) and than > _ROUNDING


class Match(NamedTuple):
    """The phases of a sample of the values over their direct waves, and the phases along those waves' rays.

    Both are (n_k, n_sources, n_receivers), and the first are 0 for the pairs that are not used.
    """

    ratios: Array
    phases: Array

    @classmethod
    def of(
        cls, recording: Recording, values: Array, pairs: Array | bool = True, background: Array | None = None
    ) -> "Match":
        """Compares the `values` of these `pairs`. A `background` adds its scattered field to the direct waves."""
        indices = np.argsort(recording.wavenumbers)[:: math.ceil(len(values) / _MOST_FREQUENCIES)]
        sample = tuple(slice(None, None, math.ceil(count / _MOST_ELEMENTS)) for count in values.shape[1:])
        ratios = []
        for index in indices:
            waves = direct_waves(recording, index, background) * pairs
            product = (values[index] * waves.conj())[sample]
            ratios.append(np.exp(1j * np.angle(product)) * (product != 0))
        lengths = ray_lengths(recording.acquisition)[sample]
        return cls(np.array(ratios), recording.wavenumbers[indices, None, None] * lengths)

    @property
    def is_redundant(self) -> bool:
        """Returns whether there are so many pairs that a gain for each source and receiver cannot fit them
        by chance."""
        return int(np.count_nonzero(self.ratios[0])) >= 2 * sum(self.ratios.shape[1:])

    def scatter(self, change: float = 0.0) -> float:
        """Returns 0 if gains explain the phases, and about half their variance if nearly. Random phases give near 1.

        change: by this share, the host's wavenumbers are higher than stated.
        """
        ratios = self.ratios * np.exp(-1j * change * self.phases) if change else self.ratios
        if not self.is_redundant:
            return float(1 - abs(ratios.sum(axis=2)).sum() / (abs(ratios).sum() or 1.0))
        found, most = (np.linalg.norm(one, 2, axis=(1, 2)).sum() for one in (ratios, abs(ratios)))
        return float(1 - found / (most or 1.0))

    def best_host(self) -> tuple[float, float]:
        """Returns the `change` that leaves the least scatter, and that scatter. It is 0 unless it is far better."""
        used = self.phases[self.ratios != 0]
        changes = np.linspace(
            -_HOST_RANGE, _HOST_RANGE, 5 + 2 * math.ceil(_HOST_RANGE * np.ptp(used if used.size else 0))
        )
        rough, step = min(changes, key=self.scatter), changes[1] - changes[0]
        best = minimize_scalar(self.scatter, bounds=(rough - step, rough + step), options={"xatol": 1e-7})
        stated, ample = self.scatter(), np.count_nonzero(self.ratios) >= _AMPLE * sum(self.ratios.shape[1:])
        if best.fun > _CLEAN and not ample:  # a few rough phases can suit another host by chance
            return 0.0, stated
        return (
            (float(best.x), float(best.fun)) if self.is_redundant and is_far_better(best.fun, stated) else (0.0, stated)
        )


def in_other_host(recording: Recording, change: float) -> Recording:
    """Returns the recording in the host whose top wavenumber is higher by this share."""
    if not (host := recording.host):
        return replace(recording, wavenumbers=recording.wavenumbers * (1 + change))
    frequencies = host.frequency(recording.wavenumbers)
    k = complex(host.wavenumber(frequencies.max()))
    loss = k.imag / (1 + change) if isinstance(host, Dielectric) else k.imag  # so that the stated loss stays
    other = host.with_wavenumber(complex(k.real * (1 + change), loss), frequencies.max())
    return replace(recording, host=other, wavenumbers=other.wavenumber(frequencies).real)


def phases_of_gains(ratios: Array) -> tuple[Array, Array]:
    """Returns a phase factor for each source, as a column, and for each receiver, whose products best match the
    ratios'."""
    unit = np.exp(1j * np.angle(ratios)) * (ratios != 0)
    # The leading singular vector finds them even where only near neighbours are compared.
    sources = eigh(unit @ unit.conj().T, subset_by_index=[len(unit) - 1] * 2)[1]
    receivers = np.exp(1j * np.angle(np.exp(-1j * np.angle(sources.T)) @ unit))[0]
    return np.exp(1j * np.angle(unit @ receivers.conj()))[:, None], receivers


def gains_of(ratios: Array, by_receiver: bool = True) -> Array:
    """Returns the gains (n_sources, n_receivers) that best match the ratios that are not 0.

    Each is a source's times a receiver's, or without `by_receiver` the source's alone.
    """
    used = ratios != 0
    receivers = phases_of_gains(ratios)[1] if by_receiver else np.ones(used.shape[1])
    for _ in range(_SWEEPS if by_receiver else 1):
        sources = (ratios @ receivers.conj() / np.maximum(used @ abs(receivers) ** 2, _TINY))[:, None]
        if by_receiver:
            receivers = (sources.conj().T @ ratios / np.maximum(abs(sources.T) ** 2 @ used, _TINY))[0]
    return sources * receivers
