"""The forward map of a wide scene, with its derivative and adjoint.

With A(q) the matrix on the rim, and b the antennas' loads,

    F(q)[s, r] = b_rᵀ A(q)⁻¹ b_s − b_rᵀ A(0)⁻¹ b_s,        (J δq)[s, r] = k² ∫ v_r δq u_s dx.

The second term takes off what the mesh does to a wave in empty space, so a faint object is as accurate as a strong one.

Rounding is the price of real arithmetic: near a resonance of any box, it can swamp the data. Exact data are reciprocal
and rounding is not, so each solve measures it. A solve that fails is done again wholly in double precision, and then as
the mean of two solves just above and just below the wavenumber.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from scatterbench.arrays import Array, single_precision, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.forward.elements.antennas import rim_loads
from scatterbench.forward.elements.condensation import Condensation
from scatterbench.forward.elements.detail import detail_strength, expected_size
from scatterbench.forward.elements.exterior import exterior_matrix
from scatterbench.forward.elements.levels import mesh_at
from scatterbench.forward.memory import require_memory
from scatterbench.forward.waves import free_waves, receivers_as_sources, source_kind
from scatterbench.media.medium import HALF
from scatterbench.problem.acquisition import Acquisition
from scatterbench.runtime.work import spend, uncounted

_REFLECTION, _ROUNDING = 0.1, 0.3  # shares of tol, for what the exterior reflects and for rounding
_DETUNING = 1e-5  # radians across the square. Its square, which is the error of the mean, balances the rounding
_SINGLE_TOL = 3e-4  # of the whole response; where less is allowed, a solve in single precision seldom passes
_REFERENCE_MARGIN = 1e-3  # the empty response is solved so much more exactly, since objects may be far fainter
_N_PROBES = 4
_SOLVE_WORK, _SWEEP_WORK = 900, 600  # operations, for the cube of the unknowns along a side


class ElementModel:
    """The mesh, the exterior and the antennas' loads at one wavenumber.

    illumination: the norm of the products of a source's and a receiver's wave over the measured pairs, at the centre.
    """

    def __init__(self, k: complex, level: int, tol: float, acquisition: Acquisition) -> None:
        self.wavenumber, self.tol, self.mesh, self.mask = k, tol, mesh_at(level, tol), acquisition.mask
        self.axis, mesh = self.mesh.axis, self.mesh
        n_antennas = sum(self.mask.shape)
        require_memory(
            160 * len(self.axis.nodes) * n_antennas + 100 * self.mask.size, f"a set of {n_antennas} antennas"
        )
        self.weights = k**2 * np.outer(self.axis.weights, self.axis.weights)
        self.exterior = exterior_matrix(mesh.element, mesh.n_elements, k * mesh.half_width, _REFLECTION * tol)

        kind, receivers, amplitude = receivers_as_sources(k, acquisition)
        amplitude *= (abs(k) / k) ** 2  # the weights here have the phase of k²
        self.sources = rim_loads(k, source_kind(acquisition), acquisition.sources, mesh, self.exterior, tol)
        same = kind == source_kind(acquisition) and np.array_equal(receivers, acquisition.sources)
        self.receivers = amplitude * (self.sources if same else rim_loads(k, kind, receivers, mesh, self.exterior, tol))
        centre = np.zeros(()), np.zeros(())
        waves = free_waves(k, source_kind(acquisition), acquisition.sources, *centre)[:, None]
        self.illumination = math.sqrt(
            squared_norm(waves * amplitude * free_waves(k, kind, receivers, *centre) * self.mask)
        )
        self._single = True
        self.background: Array | None = None
        self._reference: _Response | None = None

    @property
    def nbytes(self) -> int:
        return self.exterior.nbytes + self.sources.nbytes + self.receivers.nbytes + self.weights.nbytes

    @property
    def for_probes(self) -> Self:
        """Returns the model itself, since a few sources would cost nearly as much as all."""
        return self

    def in_double(self) -> Self:
        self.empty_response()
        model = copy(self)
        model._single = False
        return model

    def relative_to(self, background: Array, rtol: float) -> Self:
        model = copy(self)
        model.background, model._reference = background, None
        return model

    def solve(self, contrast: Array, rtol: float, near: Any = None) -> ElementSolution:
        """Solves in the medium `contrast` (n, n) to the model's own tolerance. It needs no first guess."""
        reference = self.empty_response()
        size = self.norm(reference.values)
        for solution, rounding in self._attempts(contrast, self._single and self._suits_single(contrast)):
            data = solution.data - reference.values if contrast.any() else 0 * reference.values
            rounding = math.hypot(rounding, reference.rounding)
            if rounding <= _ROUNDING * self.tol * (self.norm(data) if contrast.any() else size):
                return replace(solution, data=data)
            if (
                solution.factors[0].fields.dtype == complex
                and self.norm(data) + rounding <= _REFERENCE_MARGIN * self.tol * size
            ):
                # So faint an object is lost in the difference, but it scatters only once.
                return replace(solution, data=solution.derivative(contrast, rtol))
        raise AccuracyError(f"rounding in the direct solver leaves an error of {rounding / self.norm(data):.0e}")

    def norm(self, values: Array) -> float:
        """Returns the norm of values (n_sources, n_receivers) over the measured pairs."""
        return math.sqrt(squared_norm(values[self.mask]))

    def _suits_single(self, contrast: Array) -> bool:
        """Returns whether the object's data are likely to stand out of the rounding in single precision."""
        k = abs(self.wavenumber)
        share = expected_size(contrast, self.axis.weights, k) / math.sqrt(8 * math.pi * k)  # of a black square's
        return self.tol * min(share or 1.0, 1.0) >= _SINGLE_TOL

    @uncounted()
    def empty_response(self) -> _Response:
        """Returns the response without the object, which is solved for when it is first needed."""
        if self._reference is None:
            for solution, rounding in self._attempts(np.zeros(self.weights.shape), single=False):
                if self._reference is None or rounding < self._reference.rounding:
                    self._reference = _Response(solution.data, rounding)
                if rounding <= max(_REFERENCE_MARGIN * self.tol, _DETUNING**2) * self.norm(solution.data):
                    break
        assert self._reference is not None
        return self._reference

    def _attempts(self, contrast: Array, single: bool) -> Iterator[tuple[ElementSolution, float]]:
        """Yields ever safer solutions, whose data are the whole response, each with the norm of its error."""
        reaction = (self.wavenumber * self.mesh.half_width) ** 2 * (
            1 + contrast + (0 if self.background is None else self.background)
        )
        reaction = reaction if reaction.imag.any() else reaction.real
        shift = _DETUNING / (abs(self.wavenumber) * HALF)
        for shifts, in_single in [((0.0,), True), ((0.0,), False), ((-shift, shift), False)][not single :]:
            parts = (self._factored(reaction * (1 + one), in_single) for one in shifts)
            factors, responses, roundings = zip(*parts, strict=True)
            response = np.mean(responses, axis=0)
            detuned = (len(shifts) - 1) * _DETUNING**2 * self.norm(response)
            yield ElementSolution(self, contrast, response, factors), max(roundings) + detuned

    def _factored(self, reaction: Array, single: bool) -> tuple[_Factors, Array, float]:
        """Returns the factors of one medium, its response b_rᵀ A⁻¹ b_s, and the norm of the rounding in that."""
        spend(_SOLVE_WORK * (len(self.exterior) / 4) ** 3)
        with np.errstate(all="ignore"):  # an exact resonance overflows, and is then caught as any other
            inside = Condensation(self.mesh.element, reaction, single)
            matrix = np.add(self.exterior, inside.take_matrix(), dtype=np.complex64 if single else complex)
            root = lu_factor(matrix.T, overwrite_a=True, check_finite=False)
            sources, receivers = (loads.astype(matrix.dtype) for loads in (self.sources, self.receivers))
            rng = np.random.default_rng(0)
            mixed = [rng.choice([-1.0, 1.0], (count, _N_PROBES)).astype(matrix.dtype) for count in self.mask.shape]
            fields, back = np.split(_solved(root, np.hstack([sources, receivers @ mixed[1]])), [len(self.mask)], axis=1)
            response = (fields.T @ receivers).astype(complex)
            misses = mixed[0].T @ (response @ mixed[1] - sources.T @ back)
        # Reciprocity shows neither the rounding of the matrix itself nor that of the sweeps.
        floor = np.finfo(matrix.dtype).eps * (abs(self.wavenumber) + inside.growth / 10) * self.norm(response)
        rounding = math.sqrt(squared_norm(misses) * self.mask.mean()) / _N_PROBES + floor
        return _Factors(inside, root, fields), response, float(np.nan_to_num(rounding, nan=math.inf))


class _Response(NamedTuple):
    """b_rᵀ A⁻¹ b_s without the object, and the norm of its error."""

    values: Array
    rounding: float


class _Factors(NamedTuple):
    """A medium's inside, the LU factors of Aᵀ, and the sources' total fields (4n, n_sources) on the rim."""

    inside: Condensation
    root: tuple[Array, Array]
    fields: Array


@dataclass(frozen=True, eq=False)
class ElementSolution:
    """The forward problem solved in one medium, as the mean over one or two `factors`."""

    model: ElementModel
    contrast: Array
    data: Array
    factors: tuple[_Factors, ...]

    def for_probes(self) -> Self:
        return self

    @cached_property
    def detail_error(self) -> float:
        """Returns the relative error that is predicted from the detail of the contrast and of a known background."""
        model = self.model

        def error_of(contrast: Array, size: float) -> float:
            return (
                detail_strength(contrast, model.mesh, abs(model.wavenumber)) * model.illumination / (size or math.inf)
            )

        own = error_of(self.contrast, model.norm(self.data))
        if model.background is None:
            return own
        # The background need only suit its own total field, which is about as strong as the empty response.
        return max(own, error_of(model.background, model.norm(model.empty_response().values)))

    def derivative(self, change: Array, rtol: float) -> Array:
        weighted, total = self.model.weights * change, np.zeros((), complex)
        scale = float(abs(weighted).max()) or 1.0  # keeps single precision in range
        for inside, root, fields in self.factors:
            spend(_SWEEP_WORK * (len(fields) / 4) ** 3)
            scaled = weighted / scale if fields.dtype == complex else single_precision(weighted / scale)
            total = total + _solved(root, inside.loads(scaled, fields)).T @ self.model.receivers
        return scale / len(self.factors) * total

    def adjoint(self, residual: Array, rtol: float) -> Array:
        scale, total = math.sqrt(squared_norm(residual)) or 1.0, np.zeros((), self.factors[0].fields.dtype)
        for inside, root, fields in self.factors:
            spend(_SWEEP_WORK * (len(fields) / 4) ** 3)
            loads = self.model.receivers.astype(fields.dtype) @ (residual.conj().T / scale).astype(fields.dtype)
            total = total + inside.products(fields, _solved(root, loads))
        return (scale / len(self.factors) * self.model.weights * total).conj()


def _solved(root: tuple[Array, Array], loads: Array) -> Array:
    """Solves with the rim's matrix, from the factors of its transpose."""
    pivots = root[1].copy()  # SciPy changes them while it solves, and threads share them
    return lu_solve((root[0], pivots), loads, trans=1, check_finite=False)
