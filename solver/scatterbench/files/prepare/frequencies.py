"""Which of a file's frequencies are used."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.recording import REPORT, Recording
from scatterbench.files.rig.description import Rig
from scatterbench.files.vocabulary.units import FrequencyWords
from scatterbench.forward.solvers import MOST_WAVELENGTHS
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host

SWEEP = 20  # more frequencies than this are a sweep
_CHOSEN = 5
_ROUNDING = 5e-3  # of a frequency that was typed with three digits
# Wavelengths across the domain. Fewer show little of the object, and more take long.
_FEWEST, _MOST = 0.5, 10.0
_WIDE_BAND = 1.5  # its top over its bottom, at least
_ANTENNAS_A_WAVELENGTH = 3.0  # of the domain's width; a ring of fewer misses most of the scattered field
_FAINT = 0.1  # 20 dB below the best, where the antennas are out of their band or the host absorbs too much


def picked_by_rig(held: Array, rig: Rig, waves: Host) -> Array | None:
    """Returns the indices of the rig's frequencies among the wavenumbers `held`, or None if the rig names none.

    A sweep gives its nearest point, and any other file must have the very frequency.
    """
    wanted = rig.wavenumbers if rig.frequencies is None else waves.wavenumber(rig.frequencies).real
    if wanted is None:
        return None
    band = FrequencyWords(None if rig.frequencies is None else waves)
    indices = nearest(held, wanted)
    for k, found in zip(wanted, held[indices], strict=True):
        if abs(found - k) > _ROUNDING * k and not _within_sweep(held, k):
            raise InputError(f"the rig asks for {band.one(k)}, but the file has {band.summary(held)}")
        if (same := held[indices] == found).sum() > 1:
            raise InputError(f"the rig's {band.listed(wanted[same])} are all nearest to the file's {band.one(found)}")
    if len(wanted) < len(held) or not np.allclose(held[indices], wanted, rtol=1e-6, atol=0):
        REPORT.info(f"Of {band.summary(held)}, the rig picks {band.summary(held[indices])}.")
    return indices


def nearest(held: Array, wanted: Array) -> Array:
    return np.array([abs(held - k).argmin() for k in wanted])


def _within_sweep(held: Array, k: float) -> bool:
    """Returns whether `held` is a sweep, with `k` neither beyond its ends nor in a gap between its segments."""
    steps = np.diff(np.sort(held))
    above = int(np.searchsorted(np.sort(held), k))
    if len(held) <= SWEEP or not 0 < above < len(held):
        return False
    return bool(steps[above - 1] <= 3 * np.median(steps[max(above - 3, 0) : above + 2]))


def chosen_from_sweep(recording: Recording, domain: Domain, band: FrequencyWords) -> tuple[Array, Caution]:
    """Returns the indices of a few frequencies, evenly spread over those that suit the domain and carry a signal."""
    held, mask = recording.wavenumbers, recording.acquisition.mask
    widths = domain.wavenumber(held) / 2
    antennas = max(int(mask.any(axis=axis).sum()) for axis in (0, 1))
    most = float(np.clip(antennas / _ANTENNAS_A_WAVELENGTH, 4 * _FEWEST, _MOST))
    if widths.min() > most:  # a scene with no low frequency needs a band of its own
        most = min(max(antennas / _ANTENNAS_A_WAVELENGTH, _WIDE_BAND * widths.min()), MOST_WAVELENGTHS)
    suitable = (widths >= _FEWEST) & (widths <= most)
    if not suitable.any():  # the end of the sweep that comes nearest
        suitable = widths <= 1.25 * widths.min() if widths.min() > most else widths >= widths.max() / 2
        suitable &= (widths <= most) | (widths.min() > most)
    candidates = np.flatnonzero(suitable)
    if recording.total:
        fields = recording.values if recording.incident is None else recording.incident
        levels = np.array([np.median(abs(fields[index][mask])) for index in candidates])
        candidates = candidates[levels >= _FAINT * levels.max()]
    candidates = candidates[np.unique(held[candidates], return_index=True)[1]]
    spread = np.linspace(held[candidates[0]], held[candidates[-1]], _CHOSEN)
    indices = candidates[np.unique(nearest(held[candidates], spread))]
    text = f"of {band.summary(held)}, only {band.listed(held[indices])} are used; a rig's frequencies can pick others"
    return indices, Caution("frequencies_chosen", text)
