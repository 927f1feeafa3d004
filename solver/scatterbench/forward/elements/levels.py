"""The meshes of the direct solver for wide scenes: how many elements, of which order, and for which waves."""

import math
from bisect import bisect_left
from typing import NamedTuple

from scatterbench.errors import AccuracyError
from scatterbench.forward.elements.axis import element_axis
from scatterbench.forward.elements.space import Element, element_for, n_nodes, widest_band
from scatterbench.forward.interface import Axis
from scatterbench.forward.memory import require_memory
from scatterbench.media.medium import HALF

# Elements along a side at each level, about 6% apart.
ELEMENTS = tuple(sorted({round(1.06**step) for step in range(12, 88)}))
_MOST_UNKNOWNS = 1300  # along a side; a solve in double precision then takes half a minute
_PHASE_SHARE = 1.0  # of tol, for the error in the phase of the worst wave; the data's error is a tenth of that
FACTOR_BYTES = 2600  # at the peak of a solve in double precision, for each of the square's unknowns


class Mesh(NamedTuple):
    """`n_elements` along a side, each of this `order`, for the waves that gain up to `band` across half an element."""

    n_elements: int
    order: int
    band: float

    @property
    def element(self) -> Element:
        return element_for(self.band, self.order)

    @property
    def axis(self) -> Axis:
        return element_axis(self.n_elements, n_nodes(self.band, self.order))

    @property
    def half_width(self) -> float:
        return HALF / self.n_elements


def mesh_at(level: int, tol: float) -> Mesh:
    return Mesh(ELEMENTS[level], _order(tol), widest_band(_order(tol), ELEMENTS[level], _PHASE_SHARE * tol))


def _order(tol: float) -> int:
    """Returns the order that balances the work inside the elements with that of joining them."""
    return max(12, round(9.5 - math.log10(tol)))


class ElementSolver:
    direct = True

    def first_level(self, k: float, tol: float) -> int:
        def highest_wavenumber(level: int) -> float:
            return mesh_at(level, tol).band / mesh_at(level, tol).half_width

        return bisect_left(range(len(ELEMENTS)), k, key=highest_wavenumber)

    def require(self, level: int, tol: float) -> None:
        if level > self.finest_level(tol):
            raise AccuracyError(f"the direct solver would need more than {_MOST_UNKNOWNS} unknowns a side")
        n = self.nodes(level, tol)
        require_memory(FACTOR_BYTES * n**2, f"the direct solver with {n} unknowns a side")

    def nodes(self, level: int, tol: float) -> int:
        return ELEMENTS[level] * _order(tol)

    def axis(self, level: int, tol: float) -> Axis:
        return mesh_at(level, tol).axis

    def finest_level(self, tol: float) -> int:
        return bisect_left(ELEMENTS, _MOST_UNKNOWNS / _order(tol)) - 1
