"""Scenes of a few sine modes, and their plain solution by SciPy's least squares."""

import numpy as np
from scipy.optimize import least_squares

import scatterbench as sb
from scatterbench.forward.model import ForwardModel
from scatterbench.media.sines import Series
from support import add, sine_series

K = [1, 2, 2.5]
RING = sb.Acquisition.ring(8, 20)
Q = sine_series(0, 0.03)


def data_of(*media, k=K):
    return sb.simulate(add(*media), k, RING)


def last(image):
    return image.coefficients[-1]


class PlainProblem:
    """F on 3 × 3 modes at k = 2.5, for SciPy's least squares with finite differences."""

    model = ForwardModel("spectral", 2.5, 8, 1e-8, RING)

    def residual(self, coefficients, data):
        field = self.model.solve(self.model.axis.project(Series(coefficients)), 1e-12).data
        return (field - data.field[-1]).ravel().view(float)

    def solve(self, residuals, n):
        return least_squares(
            lambda x: np.concatenate(residuals(x.reshape(n, 3, 3))), np.zeros(9 * n), xtol=1e-9
        ).x.reshape(n, 3, 3)
