"""What a wide data set says about the coarse modes of z = q + η − E(η). Their likelihood is read off its picture."""

import numpy as np

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.model.quadratic import Quadratic
from scatterbench.inverse.steps.continuation import records_of
from scatterbench.methods.imaging.auto import best_fit
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.learned.sweep import Swept
from scatterbench.methods.warning_signs import fit_warnings

_PICTURE_ERROR = 0.02  # relative, in the coarse modes, from total variation and from stopping early
_WEAKNESS = 4.0  # the weak prior's variances over those that would explain the picture


def swept_by_picture(problem: PixelProblem, basis: TailedSineBasis) -> Swept:
    """Returns the likelihood of z in the `basis`, in which each mode's error is independent of the others'."""
    descent = best_fit(problem)
    point = descent.point
    z = basis.pack(basis.nearest(problem.basis.medium(point.coefficients)))
    model = Quadratic.around(point, point.variances, exact=False)
    count = len(basis.modes)
    sines = np.pad(model.reduced.unpack(model.matrix.diagonal()).real, (0, count))[:count, :count]
    noise, systematic = 1 / np.maximum(basis.pack(sines), 1e-30), _PICTURE_ERROR**2 * np.mean(z**2)
    spectrum = 1 / (basis.pairs**2).sum(axis=0)
    precision = 1 / (noise + systematic)
    return Swept(
        Likelihood(np.diag(precision), precision * z),
        _WEAKNESS * spectrum * (z @ z or 1.0) / spectrum.sum(),
        float(noise * precision @ precision / precision.sum()),
        problem.completed(records_of(descent)),
        tuple(fit_warnings(point, problem.data.noise)),
    )
