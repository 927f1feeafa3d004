"""The forward map F at one wavenumber and resolution, with its derivative and adjoint.

With u_s the total field of source s and v_r that of a point source at receiver r, reciprocity gives

    F(q)[s, r] = k² ∫ G(x_r, x) q u_s dx,        (J δq)[s, r] = k² ∫ v_r δq u_s dx.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.acquisition import Acquisition
from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import InputError
from scatterbench.forward.interface import FieldSolver, Solver
from scatterbench.forward.memory import require_memory
from scatterbench.forward.waves import waves_on_grid

SOLVERS = {"spectral": "SpectralSolver", "hps": "HpsSolver"}
_CACHE_BYTES = 300e6


def solver_named(name: str) -> Solver:
    if name not in SOLVERS:
        raise InputError(f"unknown solver {name!r}; allowed: {', '.join(SOLVERS)}")
    return getattr(import_module(f"scatterbench.forward.{name}.solver"), SOLVERS[name])()


class ForwardModel:
    """Everything that media share: the discretization, and the sources and receivers on its grid."""

    def __init__(self, solver: str, k: float, resolution: Any, acquisition: Acquisition) -> None:
        self.k, self.acquisition = k, acquisition
        self.discretization = solver_named(solver).discretize(k, resolution)
        self.axis, self.dtype = self.discretization.axis, self.discretization.dtype
        n, n_waves = len(self.axis.nodes), sum(acquisition.mask.shape)
        require_memory(64 * n * n * n_waves, f"a grid of {n} × {n} nodes for {n_waves} sources and receivers")
        self.weights = k**2 * np.outer(self.axis.weights, self.axis.weights)
        self.incident = waves_on_grid(k, acquisition.kind, acquisition.sources, self.axis).astype(self.dtype)
        self.receivers = waves_on_grid(k, "point", acquisition.receivers, self.axis).astype(self.dtype)

    @property
    def nbytes(self) -> int:
        return self.discretization.nbytes + self.incident.nbytes + self.receivers.nbytes

    def solve(self, contrast: Array, rtol: float, guess: Array | None = None) -> Solution:
        """The fields of all sources in the medium `contrast` (n, n)."""
        solver = self.discretization.factor(contrast)
        fields = solver.total_field(self.incident, rtol, guess)
        currents = fields * (self.weights * contrast).astype(self.dtype)[:, :, None]
        return Solution(self, solver, fields, (_flat(currents).T @ _flat(self.receivers)).astype(complex))

    def interpolate(self, solution: Solution) -> Array:
        """Another grid's total fields on this one, as a first guess."""
        matrix = solution.model.axis.basis(self.axis.nodes).astype(np.finfo(self.dtype).dtype)
        scattered = (solution.fields - solution.model.incident).astype(self.dtype, copy=False).view(matrix.dtype)
        along_y = matrix @ scattered
        along_both = (matrix @ along_y.reshape(len(along_y), -1)).view(self.dtype)
        return self.incident + along_both.reshape(self.incident.shape)

    @cached_property
    def receiver_span(self) -> Array:
        """Orthonormal columns (n_receivers, rank) that span what the square can radiate, to 3 digits."""
        weighted = _flat(self.receivers * np.sqrt(self.weights).astype(self.dtype)[:, :, None])
        energies, vectors = np.linalg.eigh((weighted.conj().T @ weighted).astype(complex))
        return vectors[:, energies > 1e-6 * energies[-1]].astype(self.dtype)


forward_model = cached(LRUCache(_CACHE_BYTES, getsizeof=lambda model: model.nbytes))(ForwardModel)


@dataclass(frozen=True, eq=False)
class Solution:
    """The forward problem solved in one medium."""

    model: ForwardModel
    solver: FieldSolver
    fields: Array  # total fields (n, n, n_sources)
    data: Array  # scattered field (n_sources, n_receivers), unmasked

    def derivative(self, change: Array, rtol: float) -> Array:
        """J δq, (n_sources, n_receivers), for `change` (n, n)."""
        receiver_fields = self.solver.total_field(self.model.receivers, rtol)
        return _flat(self.fields * (self.model.weights * change)[:, :, None]).T @ _flat(receiver_fields)

    def adjoint(self, residual: Array, rtol: float, guess: Array | None = None) -> tuple[Array, Array]:
        """Jᴴ residual, (n, n), and the scattered part of the adjoint fields: the next call's `guess`."""
        scale = math.sqrt(squared_norm(residual)) or 1.0
        amplitudes = (residual.T.conj() / scale).astype(self.model.dtype)
        incident = (_flat(self.model.receivers) @ amplitudes).reshape(self.fields.shape)
        fields = self.solver.total_field(incident, rtol, None if guess is None else incident + guess)
        overlap = np.vecdot(fields, self.fields.conj())
        return scale * self.model.weights * overlap, fields - incident

    def jacobian(self, basis: Array, modes: Array, rtol: float) -> Array:
        """J for the functions basis[:, a] ⊗ basis[:, b] where the mask `modes` (M, M) is set.

        Shape (n_modes, n_sources, rank): receivers are in the coordinates of `receiver_span`.
        """
        model, (n, _, n_sources) = self.model, self.fields.shape
        incident = (_flat(model.receivers) @ model.receiver_span).reshape(n, n, -1)
        receiver_fields = self.solver.total_field(incident, rtol)
        rows, columns = np.nonzero(modes)
        real = np.finfo(model.dtype).dtype
        analysis = (model.k * model.axis.weights * basis.T[: max(rows.max(), columns.max()) + 1]).astype(real)
        jacobian = np.empty((len(rows), n_sources, incident.shape[2]), model.dtype)
        for source in range(n_sources):
            products = (receiver_fields * self.fields[:, :, source, None]).view(real)
            along_x = (analysis @ products.reshape(n, -1)).reshape(len(analysis), n, -1)
            jacobian[:, source] = (analysis @ along_x).view(model.dtype)[rows, columns]
        return jacobian


def _flat(fields: Array) -> Array:
    return fields.reshape(-1, fields.shape[-1])
