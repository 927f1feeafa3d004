"""The signs that a result should not be trusted: it does not explain its data, or its picture is implausible.

A warning says what was seen, and then the evidence. It names no cause that was not checked. The limits were set
on seeds below 200 of benchmarks/scenes.py. Only the allowance of 0.33 rests on the Institut Fresnel's measurements, so
those are no independent test of it.
"""

import math
from collections.abc import Sequence

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.forward.solvers import NARROW_WAVELENGTHS
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model.empty_space import born_matrix
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.model.phases import has_phases, longest_delay
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.priors.constraints import empty_material
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.steps.continuation import records_of
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.pixels import pixel_centres, pixels_to_sines
from scatterbench.media.sines import mode_numbers
from scatterbench.problem.measurements import Measurements

# The misfit beyond the noise that careful laboratory data stay under. With fewer than three frequencies, a wrong
# picture can explain much of the data, so less is allowed; and a stated noise level is taken at its word.
_ALLOWED, _ALLOWED_IF_STATED = (0.1, 0.2, 0.33), 0.1
_OUTVOTED = 5  # among so many frequencies, one may fit poorly, unless it is the highest
_MOSTLY_NOISE = 0.7  # a misfit
_POOR_RECORD = 0.45  # a misfit, where the records are all there is to go by
_FEW_MODES = 3.0  # below this wavenumber, the paper's truncation alone leaves a large misfit
_EDGE_BAND, _EDGE_SHARE = 0.06, 0.35  # of the square's side, and of the peak contrast
_GAIN_SHARE = 0.2  # of the picture's norm, in Im q < 0
_FINE_SHARE = 0.65  # of the picture's norm, in modes at the limit of resolution or beyond
_IN_CYCLE = (0.12, 0.03)  # the misfit beyond the noise that a right cycle stays under, without and with a stated noise
_COVERED = 0.7  # of the lower modes
_COARSER, _CELLS = 1.4, 16  # in a wide scene, those up to this multiple of k, in so many cells across


def allowance(n_frequencies: int, noise: float | None) -> float:
    """Returns the misfit beyond the noise that raises no doubt."""
    return _ALLOWED[min(n_frequencies, len(_ALLOWED)) - 1] if noise is None else _ALLOWED_IF_STATED


def outvoted(point: Point, noise: float | None, allowed: float | None = None) -> int | None:
    """Returns the one channel that fits poorly while many others agree, if there is one."""
    poor, count = _poor_channels(point, noise, allowed), len(point.fits)
    return poor[0] if len(poor) == 1 and count >= _OUTVOTED and poor[0] < count - 1 else None


def fits_well(point: Point, noise: float | None, allowed: float | None = None) -> bool:
    agree = not _poor_channels(point, noise, allowed) or outvoted(point, noise, allowed) is not None
    return agree and float(np.median(point.misfits)) < _MOSTLY_NOISE


def _poor_channels(point: Point, noise: float | None, allowed: float | None = None) -> list[int]:
    excess = point.systematic
    if noise is not None:
        # Somewhat more white noise than was stated does no harm, but several times as much is worth a word.
        beyond, far_beyond = (np.sqrt(np.maximum(point.misfits**2 - level**2, 0)) for level in (noise, 2 * noise))
        excess = np.maximum(np.minimum(excess, beyond), far_beyond / 2)
    return np.flatnonzero(excess > (allowed or allowance(len(point.fits), noise))).tolist()


def fit_warnings(point: Point, noise: float | None) -> list[Caution]:
    return [*_cycle_warnings(point, noise), *_poor_fit_warnings(point, noise)]


def _cycle_warnings(point: Point, noise: float | None) -> list[Caution]:
    """Warns of a misfit in a wide scene that has other cycles to end in. A wrong one can fit all but a little."""
    lowest, misfit = point.fits[0].term.channel, float(point.systematic.max())
    if not (lowest.setup.is_wide and has_phases(lowest)) or misfit <= _IN_CYCLE[noise is not None]:
        return []
    if (delay := longest_delay(lowest)) <= 0.5:
        return []
    text = (
        f"the fit may have ended in the wrong cycle: the object shifts the wave by {delay:.1f} periods at the lowest "
        f"frequency, and the picture leaves a misfit of {misfit:.2f} beyond the noise. Lower frequencies, or a picture "
        "to start from (--initial), can lead to the right cycle"
    )
    return [Caution("wrong_cycle", text)]


def _poor_fit_warnings(point: Point, noise: float | None) -> list[Caution]:
    if fits_well(point, noise):
        return []
    records = records_of(Descent(point))
    if poor := _poor_channels(point, noise):
        listed = [record for j, record in enumerate(records) if j in poor or record.misfit > _MOSTLY_NOISE]
        return _misfit_warnings(listed, len(records), noise)
    return [Caution("poor_fit", f"the fit is poor: the misfit is {point.misfit:.2f}, and looks like noise")]


def record_warnings(image: Reconstruction, data: Measurements) -> list[Caution]:
    """Warns of a poor fit from the records alone, which is coarser than `fit_warnings` and needs no solve."""
    limit = max(_POOR_RECORD, 1.2 * (data.noise or 0))
    poor = {
        record.k: record
        for run in image.records
        for record in run
        if record.misfit > limit and (data.domain.wavenumber(record.k) >= _FEW_MODES or record is run[-1])
    }
    return _misfit_warnings(list(poor.values()), len(data.wavenumbers), data.noise)


def _misfit_warnings(poor: Sequence[Record], n_frequencies: int, noise: float | None) -> list[Caution]:
    """Words the warning on a poor fit. `poor` has a record for each wavenumber that fits poorly."""
    if not poor:
        return []
    worst = max(poor, key=lambda record: record.misfit)
    where = f"at {len(poor)} of {n_frequencies} frequencies, " if n_frequencies > 1 else ""
    stated = "" if noise is None else f", against a noise level of {noise:g}"
    text = f"the fit is poor: {where}the misfit reaches {worst.misfit:.2f} (k = {worst.k:.4g}){stated}"
    return [Caution("poor_fit", text)]


def convergence_warnings(records: Sequence[Record]) -> list[Caution]:
    if not (failed := sum(not record.converged for record in records)):
        return []
    how = "used up its budget of work" if any(one.reason == "budget" for one in records) else "stalled or was stopped"
    text = (
        f"the iteration did not converge: it {how}, which affects {failed} of {len(records)} fits at one frequency. "
        f"The records, or misfit.parquet, say which"
    )
    return [Caution("not_converged", text)]


def physics_warnings(pixels: Array, data: Measurements) -> list[Caution]:
    """Warns of an impossible material. Host and known background count too, since an object may absorb less."""
    host_phase, empty = empty_material(data, len(pixels))
    material = empty + host_phase * pixels
    if np.quantile(material.real, 0.002) < 0:
        sign = f"the contrast falls to {np.quantile(pixels.real, 0.002):.2g}, a negative permittivity"
    elif squared_norm(np.minimum(material.imag, 0)) > _GAIN_SHARE**2 * squared_norm(pixels):
        sign = f"Im q falls to {pixels.imag.min():.2g}, so the object would amplify the wave"
    else:
        return []
    return [Caution("not_physical", f"the result is not physical: {sign}")]


def edge_warnings(pixels: Array, data: Measurements) -> list[Caution]:
    # A sine series vanishes on the edge itself, so look at a band inside it.
    size, x = abs(pixels), abs(pixel_centres(len(pixels)))
    wavelengths = data.domain.wavelengths(data.wavenumbers.max())
    band = _EDGE_BAND if wavelengths <= NARROW_WAVELENGTHS else 0.5 / wavelengths
    outer = (np.hypot if data.disc else np.maximum)(x[:, None], x) > math.pi * (0.5 - band)
    if (
        size[outer].max() if wavelengths <= NARROW_WAVELENGTHS else np.quantile(size[outer], 0.97)
    ) <= _EDGE_SHARE * size.max():
        return []
    text = (
        f"the picture reaches the edge of the {'disc' if data.disc else 'square'}, so it may not hold all that scatters"
    )
    return [Caution("at_edge", text)]


def resolution_warnings(problem: Problem, pixels: Array) -> list[Caution]:
    """Warns where the data leave much of the picture open, which a perfect fit cannot reveal."""
    texts, k = {}, problem.top_k
    coefficients = pixels_to_sines(pixels)
    fine = coefficients[np.hypot(*mode_numbers(len(pixels))) > 1.5 * k]
    if squared_norm(fine) > _FINE_SHARE**2 * squared_norm(coefficients):
        texts["too_fine"] = (
            "the object is finer than the data resolve: its size and its contrast can be traded for each other. "
            f"The shortest wavelength is {2 * math.pi / problem.channels[-1].k:.3g}"
        )
    if (covered := _coverage(problem)) < _COVERED:
        texts["narrow_view"] = (
            f"the antennas see too little of the object: they determine {covered:.0%} of what a full ring would, so "
            "shapes may be smeared and contrasts too low"
        )
    elif has_few_data(problem):
        texts["too_few_data"] = (
            f"the data are too few for a good fit to prove much: {_n_values(problem)} real numbers, for about "
            f"{math.pi * k**2:.0f} unknowns"
        )
    return [Caution(code, text) for code, text in texts.items()]


def has_few_data(problem: Problem) -> bool:
    """Returns whether there are under two real numbers for each mode that the data see."""
    return _n_values(problem) < 2 * math.pi * problem.top_k**2


def _n_values(problem: Problem) -> int:
    return sum(channel.setup.observable.n_values for channel in problem.channels)


def _coverage(problem: Problem) -> float:
    """Returns the share of the lower modes that the data would determine in empty space."""
    if problem.is_wide:
        return _coverage_by_rays(problem)
    radius = min(max(1.5 * problem.top_k, 2), 12)
    basis = SineBasis.within(radius)
    total = 0.0
    for channel in problem.channels:
        matrix = born_matrix(channel.setup, basis).astype(float)
        total = total + matrix * min(len(matrix), math.pi * (channel.setup.k + 1) ** 2) / (np.trace(matrix) or 1.0)
    strengths = np.maximum(np.linalg.eigvalsh(total), 0)
    return float(np.mean(strengths / (strengths + 0.01)))


def _coverage_by_rays(problem: Problem) -> float:
    """Returns the share of the coarser plane waves in a contrast that turn some source's ray toward its receiver."""
    acquisition, edges = problem.data.acquisition, np.linspace(-1, 1, _CELLS + 1)
    sources, receivers = (np.exp(1j * np.angle(one @ [1, 1j])) for one in (acquisition.sources, acquisition.receivers))
    if acquisition.turning:  # whose line takes in nearly the forward half circle, wherever it stands
        turns = np.outer(sources, np.exp(0.5j * math.pi * np.linspace(-1, 1, 4 * _CELLS)) - 1)
    else:
        turns = (receivers + (sources if acquisition.kind == "point" else -sources)[:, None])[acquisition.mask]
    waves = np.outer(problem.wavenumbers / problem.wavenumbers[-1], turns.ravel() / _COARSER).ravel()
    seen = np.histogram2d(waves.real, waves.imag, [edges, edges])[0] > 0
    centres = edges[1:] - 1 / _CELLS
    return float((seen | seen[::-1, ::-1])[np.hypot(centres[:, None], centres) < 1].mean())
