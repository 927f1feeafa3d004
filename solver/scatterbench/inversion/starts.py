"""Where to start Gauss-Newton, which finds the nearest minimum and not the best one."""

from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inversion.contrast_source import contrast_source_inversion
from scatterbench.inversion.edge_fit import Descent, fit_bands
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.recursive import invert
from scatterbench.media.pixels import pixel_centres

_LOW = 3.0  # the square is then a wavelength and a half wide
_OPENING = 7.0  # starts are compared on the wavenumbers up to this, or on the lowest
_TURNS = 384


@dataclass(frozen=True)
class Attempt:
    start: str
    descent: Descent


def search(problem: PixelProblem) -> list[Attempt]:
    opening = problem.up_to(_OPENING)
    attempts = []
    if problem.channels[0].setup.k <= _LOW:
        low = problem.up_to(_LOW)
        attempts.append(Attempt("rla", fit_bands(opening, opening.bands(len(low.channels)), _linearized(low))))
    else:
        attempts.append(Attempt("zero", fit_bands(opening, opening.bands(), opening.empty())))
    start = contrast_source_inversion(opening, opening.bands(), _TURNS)[0]
    attempts.append(Attempt("csi", fit_bands(opening, [opening.channels], start)))
    attempts.sort(key=lambda attempt: attempt.descent.fit.misfit)
    if len(opening.channels) < len(problem.channels):
        best = attempts[0]
        attempts[0] = replace(
            best, descent=fit_bands(problem, problem.bands(len(opening.channels) + 1), best.descent.fit.pixels)
        )
    return attempts


def _linearized(problem: PixelProblem) -> Array:
    data = problem.data
    chosen = np.argsort(data.wavenumbers)[: len(problem.channels)]
    low = replace(data, wavenumbers=data.wavenumbers[chosen], field=data.field[chosen])
    image = invert(low, replace(problem.settings, tol=1e-2, n_modes=None, progress=None))
    return problem.allowed(image.on_grid(pixel_centres(problem.n_pixels) * (data.width / np.pi)))
