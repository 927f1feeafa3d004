"""The grid on which a contrast is integrated against the elements' functions. It has over twice as many nodes as
there are unknowns, since it must follow the product of two waves."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from scatterbench.arrays import Array
from scatterbench.forward.interface import Axis, pixel_projector
from scatterbench.media.medium import HALF, Medium, Sum, jumps, sample
from scatterbench.media.panels import Panels, resolve
from scatterbench.media.quadrature import gauss
from scatterbench.problem.host import Dispersed

_NODES_A_PANEL, _PANEL_STEP = 2, 96  # their count is rounded up, so that like grids share them
_SPLITS_A_PANEL = 100  # for each one along a side, since an edge crosses more panels as they get smaller


class ElementAxis(Axis):
    """`n_elements` equal intervals, with the polynomials through `per_element` Gauss nodes on each."""

    follows_jumps = True

    def __init__(self, n_elements: int, per_element: int) -> None:
        self.breaks, self._half_width = np.linspace(-HALF, HALF, n_elements + 1), HALF / n_elements
        reference, weights = gauss(per_element, -1, 1)
        self.nodes = (self.breaks[:-1, None] + self._half_width * (reference + 1)).ravel()
        self.weights = np.tile(self._half_width * weights, n_elements)
        self._to_legendre = np.linalg.inv(legvander(reference, per_element - 1))

    def basis(self, points: Array) -> Array:
        element, count = np.searchsorted(self.breaks[1:-1], points), len(self._to_legendre)
        matrix = np.zeros((len(points), len(self.breaks) - 1, count))
        within = (points - self.breaks[element]) / self._half_width - 1
        matrix[np.arange(len(points)), element] = legvander(within, count - 1) @ self._to_legendre
        return matrix.reshape(len(points), -1)

    def fine_rule(self) -> tuple[Array, Array]:
        return self.nodes, self.weights

    def project(self, medium: Medium) -> Array:
        """Returns the medium at the nodes (n, n). One that jumps is drawn on panels that get finer with the grid."""
        if isinstance(medium, Dispersed):
            return medium.dispersion(self.project(medium.stated))
        if isinstance(medium, Sum):
            return self.project(medium.first) + self.project(medium.second)
        if not jumps(medium):
            return sample(medium, self.nodes)
        total = np.zeros(())
        for term in _panels(medium, _PANEL_STEP * math.ceil(len(self.nodes) / _NODES_A_PANEL / _PANEL_STEP)):
            projector = pixel_projector(self, len(term.coefficients) // term.order, term.order)
            total = total + projector @ term.coefficients @ projector.T
        return total


@lru_cache(maxsize=2)
def _panels(medium: Medium, n_panels: int) -> list[Panels]:
    return resolve(medium, splits=_SPLITS_A_PANEL * n_panels, n_panels=n_panels)


element_axis = lru_cache(maxsize=64)(ElementAxis)
