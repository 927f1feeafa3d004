"""The signs that a picture should not be trusted.

Each function returns its warnings. A warning says what was seen, then after a colon the evidence, the likely causes
and what to try. The limits were set on seeds below 200 of benchmarks/scenes.py.
"""

import math
from collections.abc import Sequence

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.inversion.joint_misfit import JointFit
from scatterbench.inversion.misfit import born_matrix
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.pixels import pixel_centres, pixels_to_sines
from scatterbench.media.sines import mode_numbers

_CAUSES = (
    "Likely causes: the calibration (a source must be (i/4)H₀ or a unit plane wave); a lossy host, which the model "
    "lacks; wrong antenna positions, wave speed or units; detectors that turn with the source; an object that absorbs "
    "(needs --absorbing), lies outside the square (try a larger --width), or is too strong for the lowest frequency"
)
# The misfit beyond the noise that careful laboratory data stay under. With fewer than three frequencies, a wrong
# picture can explain much of the data, so less is allowed; and a stated noise level is taken at its word.
_ALLOWED, _ALLOWED_IF_STATED = (0.1, 0.2, 0.33), 0.1
_OUTVOTED = 5  # among so many frequencies, one may fit poorly, unless it is the highest
_MOSTLY_NOISE = 0.7
_EDGE_BAND, _EDGE_SHARE = 0.06, 0.35
_GAIN_SHARE = 0.2  # of the picture's norm, in Im q < 0
_FINE_SHARE = 0.65  # of the picture's norm, in modes at the limit of resolution or beyond
_COVERED = 0.7


def allowance(n_frequencies: int, noise: float | None) -> float:
    """The misfit beyond the noise that raises no doubt."""
    return _ALLOWED[min(n_frequencies, len(_ALLOWED)) - 1] if noise is None else _ALLOWED_IF_STATED


def outvoted(fit: JointFit, noise: float | None, allowed: float | None = None) -> int | None:
    """The one channel that fits poorly while many others agree, if there is one."""
    poor, count = _poor_channels(fit, noise, allowed), len(fit.channels)
    return poor[0] if len(poor) == 1 and count >= _OUTVOTED and poor[0] < count - 1 else None


def fits_well(fit: JointFit, noise: float | None, allowed: float | None = None) -> bool:
    agree = not _poor_channels(fit, noise, allowed) or outvoted(fit, noise, allowed) is not None
    return agree and float(np.median(fit.misfits)) < _MOSTLY_NOISE


def _poor_channels(fit: JointFit, noise: float | None, allowed: float | None = None) -> list[int]:
    excess = fit.systematic
    if noise is not None:
        # Somewhat more white noise than was stated does no harm, but several times as much is worth a word.
        beyond, far_beyond = (np.sqrt(np.maximum(fit.misfits**2 - level**2, 0)) for level in (noise, 2 * noise))
        excess = np.maximum(np.minimum(excess, beyond), far_beyond / 2)
    return np.flatnonzero(excess > (allowed or allowance(len(fit.channels), noise))).tolist()


def of_fit(fit: JointFit, noise: float | None) -> list[str]:
    if fits_well(fit, noise):
        return []
    records = fit.records(0, "")
    if poor := _poor_channels(fit, noise):
        listed = [record for j, record in enumerate(records) if j in poor or record.misfit > _MOSTLY_NOISE]
        return of_misfits(listed, len(records), noise)
    return [
        f"the fit is poor: the misfit is {fit.misfit:.2f}, and looks like noise. Likely causes: an object too faint "
        "for the noise, or rows that were shuffled; otherwise the calibration, or a lossy host"
    ]


def of_misfits(poor: Sequence[Record], n_frequencies: int, noise: float | None) -> list[str]:
    """`poor` has a record for each wavenumber that fits poorly."""
    if not poor:
        return []
    worst = max(poor, key=lambda record: record.misfit)
    where = f"at {len(poor)} of {n_frequencies} frequencies, " if n_frequencies > 1 else ""
    stated = "" if noise is None else f", against a noise level of {noise:g}"
    return [f"the fit is poor: {where}the misfit reaches {worst.misfit:.2f} (k = {worst.k:.4g}){stated}. {_CAUSES}"]


def of_convergence(records: Sequence[Record]) -> list[str]:
    if not (failed := sum(not record.converged for record in records)):
        return []
    return [
        f"the iteration did not converge: it stalled or was stopped in {failed} of {len(records)} fits at one "
        "frequency. Likely causes: a very strong object, or data that fit no model; see misfit.parquet"
    ]


def of_physics(pixels: Array) -> list[str]:
    if (lowest := float(np.quantile(pixels.real, 0.002))) < -1:
        return [
            f"the result is not physical: the contrast falls to {lowest:.2g}, a negative permittivity. Likely causes: "
            "the calibration, a lossy host, metal, or an object too strong for the lowest frequency (try --bounds)"
        ]
    if squared_norm(np.minimum(pixels.imag, 0)) > _GAIN_SHARE**2 * squared_norm(pixels):
        return [
            f"the result is not physical: Im q falls to {pixels.imag.min():.2g}, so the object would amplify the wave. "
            "Likely causes: a lossy host, the phase of the calibration, or wrong antenna positions"
        ]
    return []


def of_edge(pixels: Array) -> list[str]:
    # A sine series vanishes on the edge itself, so look at a band inside it.
    size, outer = abs(pixels), abs(pixel_centres(len(pixels))) > math.pi * (0.5 - _EDGE_BAND)
    if size[outer[:, None] | outer].max() <= _EDGE_SHARE * size.max():
        return []
    return [
        "the object or its background seems to reach the edge of the square: try a larger --width. "
        "A lossy host or a wrong calibration can also fill the square"
    ]


def of_resolution(problem: PixelProblem, pixels: Array) -> list[str]:
    """What a perfect fit cannot reveal: that the data leave much of the picture open."""
    warnings, k = [], problem.channels[-1].setup.k
    coefficients = pixels_to_sines(pixels)
    fine = coefficients[np.hypot(*mode_numbers(len(pixels))) > 1.5 * k]
    if squared_norm(fine) > _FINE_SHARE**2 * squared_norm(coefficients):
        warnings.append(
            "the object is finer than the data resolve: its size and its contrast can be traded for each other. "
            f"The shortest wavelength is {2 * math.pi / problem.channels[-1].k:.3g}; add higher frequencies"
        )
    if (covered := _coverage(problem)) < _COVERED:
        warnings.append(
            f"the antennas see too little of the object: they determine {covered:.0%} of what a full ring would, so "
            "shapes may be smeared and contrasts too low. Likely causes: a narrow aperture, or too few antennas"
        )
    elif (n_values := sum(channel.setup.observable.n_values for channel in problem.channels)) < 2 * math.pi * k**2:
        warnings.append(
            f"the data are too few for a good fit to prove much: {n_values} real numbers, for about "
            f"{math.pi * k**2:.0f} unknowns. Add antennas or frequencies, or try a smaller --width"
        )
    return warnings


def _coverage(problem: PixelProblem) -> float:
    """The share of the lower modes that the data would determine in empty space."""
    radius = min(max(1.5 * problem.channels[-1].setup.k, 2), 12)
    unknowns = Unknowns(np.hypot(*mode_numbers(int(radius))) <= radius, False)
    total = 0.0
    for channel in problem.channels:
        matrix = born_matrix(channel.setup, unknowns).astype(float)
        total = total + matrix * min(len(matrix), math.pi * (channel.setup.k + 1) ** 2) / (np.trace(matrix) or 1.0)
    strengths = np.maximum(np.linalg.eigvalsh(total), 0)
    return float(np.mean(strengths / (strengths + 0.01)))
