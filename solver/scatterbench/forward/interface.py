"""What a forward solver provides. Error control and the inversion are built on `Solver`, `Model` and `Solution`.

A solver works on the square [−π/2, π/2]², on a tensor grid of n × n nodes. Contrasts are arrays (n, n)
and fields are arrays (n, n, r) of r right-hand sides, with x along the first axis and y along the second.
The wavenumber of a lossy host is complex.
"""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any, Protocol, Self, cast

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.sparse import csr_array

from scatterbench.arrays import Array
from scatterbench.forward.products import batches
from scatterbench.media.medium import HALF, Medium, sample
from scatterbench.media.pixels import Pixels
from scatterbench.media.quadrature import gauss

# Up to so many waves are solved for as they are, and all at once. More are compressed, and solved for in groups.
FEW_WAVES = 32
SINGLE_PRECISION_TOL = 1e-5  # the least that fields in single precision can meet


class Axis(ABC):
    """A nodal basis on [−π/2, π/2]; the grid is its product with itself."""

    nodes: Array  # (n,), increasing
    weights: Array  # (n,), positive; they integrate smooth functions to the solver's accuracy
    breaks: Array  # the ends of the pieces on which the basis is smooth, from −π/2 to π/2
    follows_jumps = False  # whether `project` places a jump as exactly as the solver needs

    @abstractmethod
    def basis(self, points: Array) -> Array:
        """Returns the matrix (len(points), n) that interpolates from the nodes to `points`."""

    @abstractmethod
    def fine_rule(self) -> tuple[Array, Array]:
        """Returns the nodes and weights of a rule a few times finer, on which media are sampled."""

    @cached_property
    def projector(self) -> tuple[Array, Array]:
        """Returns the fine points, and the matrix (n, len(points)) that projects 1D samples at them."""
        points, weights = self.fine_rule()
        return points, self.nodal_values(self.basis(points).T * weights)

    @cached_property
    def cutoff(self) -> float:
        """Returns the highest wavenumber that the nodes resolve everywhere."""
        return float(np.pi / np.diff(self.nodes).max())

    def nodal_values(self, moments: Array) -> Array:
        """Returns the function (n, ...) that has these integrals against the basis."""
        return moments / self.weights[:, None]

    def project(self, medium: Medium) -> Array:
        """Returns the medium's L2 projection (n, n). Unlike point values, it does not alias fine detail."""
        if isinstance(medium, Pixels):
            projector = pixel_projector(self, len(medium.coefficients))
            return projector @ medium.coefficients @ projector.T
        points, projector = self.projector
        return projector @ sample(medium, points) @ projector.T


@lru_cache(maxsize=64)
def pixel_projector(axis: Axis, n_pixels: int, order: int = 1) -> Array:
    """Returns the read-only matrix P (n, n_pixels) for which P @ pixels @ P.T is their contrast on the grid.

    With the grid's weights, it integrates each basis function over each pixel exactly. With a higher `order`,
    each pixel has that many columns, one for each Legendre polynomial on it. For a wide scene's grid, P is sparse.
    """
    edges = np.linspace(-HALF, HALF, n_pixels + 1)
    # Between neighbouring nodes the basis has half a wave at most, which a short rule integrates.
    cuts = np.unique(np.concatenate([edges, axis.breaks, np.clip(axis.nodes, -HALF, HALF)]))
    offsets, weights = gauss(8, 0, 1)
    lengths = np.diff(cuts)[:, None]
    points, starts = cuts[:-1, None] + lengths * offsets, edges[np.searchsorted(edges, cuts[:-1], "right") - 1]
    shapes = legvander((points - starts[:, None]) * n_pixels / HALF - 1, order - 1) * (lengths * weights)[:, :, None]
    pieces = np.concatenate(
        [
            shapes[part].mT @ axis.basis(points[part].ravel()).reshape(*points[part].shape, -1)
            for part in batches(len(points), points[0].nbytes * len(axis.nodes))
        ]
    )
    moments = np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1])).reshape(n_pixels * order, -1)
    projector = np.ascontiguousarray((moments / axis.weights).T)
    projector.flags.writeable = False
    return cast(Array, csr_array(projector)) if axis.follows_jumps else projector


class FieldSolver(Protocol):
    """The scattering problem of one medium at one wavenumber, ready for many right-hand sides."""

    def total_field(self, incident: Array, rtol: float, guess: Array | None = None) -> Array:
        """Solves u = incident + k² G(q u), where G convolves with (i/4) H₀⁽¹⁾(k|x|).

        `incident` is any function on the grid, not only a free wave. An iterative solver starts from
        `guess` and stops at a residual of `rtol`·‖incident‖; a direct one ignores both.
        Raises AccuracyError if it cannot get there.
        """


class Discretization(Protocol):
    """The part of a solver's work that depends on the wavenumber and the grid, not on the medium."""

    axis: Axis

    @property
    def nbytes(self) -> int:
        """Returns the memory that this object holds, for the cache."""

    def factor(self, contrast: Array, near: FieldSolver | None = None) -> FieldSolver:
        """Returns a solver for this contrast. `near` solved a like medium, and may know how that is best done."""


class Solution(Protocol):
    """The forward problem solved in one medium, with the derivative J of its data by the contrast at the nodes."""

    @property
    def model(self) -> "Model": ...

    @property
    def contrast(self) -> Array: ...

    @property
    def data(self) -> Array:
        """Returns the scattered field (n_sources, n_receivers), unmasked."""

    def derivative(self, change: Array, rtol: float) -> Array:
        """Returns J δq, (n_sources, n_receivers), for `change` (n, n)."""

    def adjoint(self, residual: Array, rtol: float) -> Array:
        """Returns Jᴴ residual, (n, n)."""

    def for_probes(self) -> Self:
        """Returns the solution of `model.for_probes`."""


class Model(Protocol):
    """Everything that media share at one wavenumber and level: the grid, the sources and the receivers."""

    axis: Axis
    wavenumber: complex

    @property
    def nbytes(self) -> int:
        """Returns the memory that this object holds, for the cache."""

    @property
    def for_probes(self) -> Self:
        """Returns the same model for the few waves on which two grids are compared."""

    def solve(self, contrast: Array, rtol: float, near: Any = None) -> Solution:
        """Solves in the medium `contrast` (n, n). `near` is this solver's solution in a like medium, on any grid."""

    def relative_to(self, background: Array, rtol: float) -> Self:
        """Returns the same model for what a contrast adds to the medium `background` (n, n), and to its field."""

    def in_double(self) -> Self:
        """Returns the same model in double precision, whatever its tolerance."""


class Solver(Protocol):
    """A family of ever finer discretizations, numbered by level."""

    direct: bool  # its cost hardly depends on the number of sources

    def first_level(self, k: float, tol: float) -> int:
        """Returns the lowest level likely to reach `tol` in a smooth medium whose largest wavenumber is `k`."""

    def require(self, level: int, tol: float) -> None:
        """Raises AccuracyError past the finest level, and TooLargeError if it would not fit in memory."""

    def nodes(self, level: int, tol: float) -> int:
        """Returns the number of unknowns along a side."""

    def axis(self, level: int, tol: float) -> Axis:
        """Returns the grid of a level, which is far cheaper than its model."""

    def finest_level(self, tol: float) -> int:
        """Returns the last level worth trying on a medium with jumps."""


class VolumeSolver(Solver, Protocol):
    """A solver that gives the fields at all nodes. Two levels up, its error is at most half as large."""

    def dtype(self, tol: float) -> type:
        """Returns the type of the fields, which is complex64 or complex128."""

    def discretize(self, k: complex, level: int, tol: float) -> Discretization: ...
