"""The prior λ∫|∇q|, which favours pictures with edges.

By default λ is a fixed multiple of the noise in the gradient, as in the square-root lasso. So it needs no noise level
and no scale of the contrast, and it is strong while the fit is poor.

The two constants of λ were tuned on seeds below 200 of benchmarks/scenes.py. The form of the term against model errors
rests on the Institut Fresnel's measurements, so those are no independent test of it.
"""

import math

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.model.quadratic import Quadratic
from scatterbench.inverse.priors.admm import Admm, Minimiser
from scatterbench.inverse.priors.constraints import Constraints
from scatterbench.inverse.priors.stencil import total_variation

_WEIGHT = 0.1  # on the scenes of benchmarks/scenes.py, any value from 0.03 to 0.3 does as well
_SHRINKAGE = 0.02  # the most that costs the same scenes under 2% of their error
_TOL, _ITERATIONS = 3e-3, 60  # of ADMM, which goes on from where it was at the next step


class TotalVariation:
    """The prior weight·∫|∇q|. Without a `weight`, each step chooses one."""

    def __init__(self, basis: Basis, constraints: Constraints | None = None, weight: float | None = None) -> None:
        self._basis, self._constraints = basis, constraints or Constraints()
        self._chooses, self.weight = weight is None, weight or 0.0
        self._last: Minimiser | None = None

    def value(self, x: Array) -> float:
        return total_variation(self._basis.to_pixels(self._basis.unpack(x)), self.weight)

    def minimiser(self, model: Quadratic) -> Array:
        pixels = self._basis.to_pixels(model.point.coefficients)
        if self._chooses:
            self.weight = _WEIGHT * math.sqrt(model.precision) + _against_model_errors(model, pixels)
        limits, nearest = self._constraints.limits, None if self._constraints.is_box else self._constraints.nearest
        admm = Admm(model.matrix, model.reduced, len(pixels), *limits, precision=np.float32, nearest=nearest)
        linear = model.matrix @ model.here - model.gradient
        self._last = admm.minimise(linear, self.weight, self._last or pixels, _TOL, _ITERATIONS)
        return self._basis.pack(self._basis.from_pixels(self._last.pixels))


def _against_model_errors(model: Quadratic, pixels: Array) -> float:
    """Returns the weight against errors of the model, which do not average out as noise does. Against a share ε of
    them, it takes about _SHRINKAGE·ε off the contrast."""
    pull = sum(
        math.sqrt(fit.errors.systematic) * squared_norm(fit.residual - fit.term.channel.empty_residual) / variance
        for fit, variance in zip(model.point.fits, model.variances, strict=True)
    )
    return _SHRINKAGE * pull / variation if (variation := total_variation(pixels)) else 0.0
