"""The signs that a picture should not be trusted, even if it explains its data.

The warnings are worded like those of `fit`, and their limits were set in the same way.
"""

import math

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model.linearization import born_matrix
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.priors.constraints import empty_material
from scatterbench.media.pixels import pixel_centres, pixels_to_sines
from scatterbench.media.sines import mode_numbers
from scatterbench.problem.measurements import Measurements

_EDGE_BAND, _EDGE_SHARE = 0.06, 0.35  # of the square's side, and of the peak contrast
_GAIN_SHARE = 0.2  # of the picture's norm, in Im q < 0
_FINE_SHARE = 0.65  # of the picture's norm, in modes at the limit of resolution or beyond
_COVERED = 0.7  # of the lower modes


def of_physics(pixels: Array, data: Measurements) -> list[Caution]:
    """The host and the known background count too: an object may well absorb less than they do."""
    turn, empty = empty_material(data, len(pixels))
    material, host = empty + turn * pixels, "a wrong host" if data.host else "a lossy host"
    if np.quantile(material.real, 0.002) < 0:
        sign = (
            f"the contrast falls to {np.quantile(pixels.real, 0.002):.2g}, a negative permittivity. Likely causes: "
            f"the calibration, {host}, metal, or an object too strong for the lowest frequency (try --bounds)"
        )
    elif squared_norm(np.minimum(material.imag, 0)) > _GAIN_SHARE**2 * squared_norm(pixels):
        sign = (
            f"Im q falls to {pixels.imag.min():.2g}, so the object would amplify the wave. Likely causes: "
            f"{host}, the phase of the calibration, or wrong antenna positions"
        )
    else:
        return []
    return [Caution("not_physical", f"the result is not physical: {sign}")]


def of_edge(pixels: Array, data: Measurements) -> list[Caution]:
    # A sine series vanishes on the edge itself, so look at a band inside it.
    size, x = abs(pixels), abs(pixel_centres(len(pixels)))
    outer = (np.hypot if data.disc else np.maximum)(x[:, None], x) > math.pi * (0.5 - _EDGE_BAND)
    if size[outer].max() <= _EDGE_SHARE * size.max():
        return []
    shape, size_name = ("disc", "radius") if data.disc else ("square", "--width")
    text = (
        f"the object or its background seems to reach the edge of the {shape}: try a larger {size_name}. "
        f"A {'wrong' if data.host else 'lossy'} host or a wrong calibration can also fill the {shape}"
    )
    return [Caution("at_edge", text)]


def of_resolution(problem: Problem, pixels: Array) -> list[Caution]:
    """What a perfect fit cannot reveal: that the data leave much of the picture open."""
    texts, k = {}, problem.top_k
    coefficients = pixels_to_sines(pixels)
    fine = coefficients[np.hypot(*mode_numbers(len(pixels))) > 1.5 * k]
    if squared_norm(fine) > _FINE_SHARE**2 * squared_norm(coefficients):
        texts["too_fine"] = (
            "the object is finer than the data resolve: its size and its contrast can be traded for each other. "
            f"The shortest wavelength is {2 * math.pi / problem.channels[-1].k:.3g}; add higher frequencies"
        )
    if (covered := _coverage(problem)) < _COVERED:
        texts["narrow_view"] = (
            f"the antennas see too little of the object: they determine {covered:.0%} of what a full ring would, so "
            "shapes may be smeared and contrasts too low. Likely causes: a narrow aperture, or too few antennas"
        )
    elif has_few_data(problem):
        texts["too_few_data"] = (
            f"the data are too few for a good fit to prove much: {_n_values(problem)} real numbers, for about "
            f"{math.pi * k**2:.0f} unknowns. Add antennas or frequencies, or try a smaller --width"
        )
    return [Caution(code, text) for code, text in texts.items()]


def has_few_data(problem: Problem) -> bool:
    """Under two real numbers for each mode that the data see."""
    return _n_values(problem) < 2 * math.pi * problem.top_k**2


def _n_values(problem: Problem) -> int:
    return sum(channel.setup.observable.n_values for channel in problem.channels)


def _coverage(problem: Problem) -> float:
    """The share of the lower modes that the data would determine in empty space."""
    radius = min(max(1.5 * problem.top_k, 2), 12)
    basis = SineBasis.within(radius)
    total = 0.0
    for channel in problem.channels:
        matrix = born_matrix(channel.setup, basis).astype(float)
        total = total + matrix * min(len(matrix), math.pi * (channel.setup.k + 1) ** 2) / (np.trace(matrix) or 1.0)
    strengths = np.maximum(np.linalg.eigvalsh(total), 0)
    return float(np.mean(strengths / (strengths + 0.01)))
