"""The forward map of a wide scene, with its derivative and adjoint.

With A(q) the matrix on the rim, and b the antennas' loads,

    F(q)[s, r] = b_rᵀ A(q)⁻¹ b_s − b_rᵀ A(0)⁻¹ b_s,        (J δq)[s, r] = k² ∫ v_r δq u_s dx.

The second term takes off what the mesh does to a wave in empty space, so a faint object is as accurate as a strong one.

Rounding is the price of real arithmetic: near a resonance of any box, it can swamp the data. Exact data are reciprocal
and rounding is not, so each solve measures it. A solve that fails is done again wholly in double precision, and then as
the mean of two or four solves around the wavenumber.
"""

from __future__ import annotations

import math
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
from scatterbench.forward.elements.levels import FACTOR_BYTES, mesh_at
from scatterbench.forward.memory import require_memory
from scatterbench.forward.waves import free_waves, receivers_as_sources, source_kind
from scatterbench.media.medium import HALF
from scatterbench.problem.acquisition import Acquisition
from scatterbench.runtime.work import spend, uncounted

_REFLECTION, _ROUNDING = 0.1, 0.3  # shares of tol, for what the exterior reflects and for rounding
_DETUNED = 1e-10  # the error of a mean of detuned solves
_SINGLE_TOL = 3e-4  # of the whole response; where less is allowed, a solve in single precision seldom passes
_FAINT = 0.1  # of tol: an object that turns the phase by less is left to the derivative
_SOUND = 1e-6  # the rounding of an empty response that is good enough to judge by
_NODES, _SERIES = (0.5 - 12**-0.5, 0.5 + 12**-0.5), 1000  # that rule errs by the fourth power of the phase over 4320
_N_PROBES = 4
SOLVE_WORK, SWEEP_WORK = 900, 600  # operations, for the cube of the unknowns along a side


class _Attempt(NamedTuple):
    single: bool
    n_solves: int


_ATTEMPTS = _Attempt(True, 1), _Attempt(False, 1), _Attempt(False, 2), _Attempt(False, 4)  # ever safer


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
        self._references: dict[_Attempt, _Response] = {}

    @property
    def nbytes(self) -> int:
        return self.exterior.nbytes + self.sources.nbytes + self.receivers.nbytes + self.weights.nbytes

    @property
    def for_probes(self) -> Self:
        """Returns the model itself, since a few sources would cost nearly as much as all."""
        return self

    def in_double(self) -> Self:
        model = copy(self)
        model._single = False
        return model

    def relative_to(self, background: Array, rtol: float) -> Self:
        model = copy(self)
        model.background, model._references = background, {}
        return model

    def solve(self, contrast: Array, rtol: float, near: Any = None) -> ElementSolution:
        """Solves in the medium `contrast` (n, n) to the model's own tolerance. It needs no first guess."""
        empty = self.empty_response().values
        for attempt in _ATTEMPTS[not (self._single and self._suits_single(contrast)) :]:
            solution, rounding = self._attempted(contrast, *attempt)
            if not contrast.any():
                if rounding <= _ROUNDING * self.tol * self.norm(empty):
                    return replace(solution, data=0 * empty)
                continue
            allowed = _ROUNDING * self.tol * self.norm(solution.data - empty)
            if (
                not attempt.single
                and self._phase(contrast) <= _FAINT * self.tol
                and rounding <= _SOUND * self.norm(empty)
            ):
                # So faint an object is lost in the difference, but it scatters only once.
                return replace(solution, data=solution.derivative(contrast, rtol))
            if rounding <= allowed:
                reference = self.empty_response(allowed)
                data, rounding = solution.data - reference.values, math.hypot(rounding, reference.rounding)
                if rounding <= 1.5 * _ROUNDING * self.tol * self.norm(data):
                    return replace(solution, data=data)
        if self._phase(contrast) ** 4 <= _SERIES * self.tol:
            # The data are the integral of J(t·q)q over t, in which nothing cancels. Two Gauss nodes are enough for it.
            slopes = (self._attempted(t * contrast, *_ATTEMPTS[-1])[0].derivative(contrast, rtol) for t in _NODES)
            return replace(solution, data=np.mean(list(slopes), axis=0))
        error = rounding / (self.norm(solution.data - empty) or self.norm(empty))
        raise AccuracyError(f"rounding in the direct solver leaves an error of {error:.0e}")

    def norm(self, values: Array) -> float:
        """Returns the norm of values (n_sources, n_receivers) over the measured pairs."""
        return math.sqrt(squared_norm(values[self.mask]))

    def _suits_single(self, contrast: Array) -> bool:
        """Returns whether the object's data are likely to stand out of the rounding in single precision."""
        k = abs(self.wavenumber)
        share = expected_size(contrast, self.axis.weights, k) / math.sqrt(8 * math.pi * k)  # of a black square's
        return self.tol * min(share or 1.0, 1.0) >= _SINGLE_TOL

    def _phase(self, contrast: Array) -> float:
        """Returns a bound on the phase that a wave gains across the object, and so on what scatters twice."""
        return abs(self.wavenumber) * HALF * float(abs(contrast).max())

    @uncounted()
    def empty_response(self, allowed: float = math.inf) -> _Response:
        """Returns the first response without the object whose error is `allowed`, or else the best. Each is kept."""
        for attempt in _ATTEMPTS[1:]:
            if attempt not in self._references:
                solution, rounding = self._attempted(np.zeros(self.weights.shape), *attempt)
                self._references[attempt] = _Response(solution.data, rounding)
            found = self._references[attempt]
            if found.rounding <= min(allowed, _SOUND * self.norm(found.values)):
                return found
        return min(self._references.values(), key=lambda response: response.rounding)

    def _attempted(self, contrast: Array, single: bool, count: int) -> tuple[ElementSolution, float]:
        """Returns the mean of `count` solutions, whose data are the whole response, and the norm of its error."""
        whole = 1 + contrast + (0 if self.background is None else self.background)
        reaction = (self.wavenumber * self.mesh.half_width) ** 2 * whole
        reaction = reaction if reaction.imag.any() else reaction.real
        # The mean over a circle of wavenumbers errs by its radius to the power of their count.
        radius = _DETUNED ** (1 / count) * (count > 1)
        shifts = radius / (abs(self.wavenumber) * HALF) * np.array([1, -1, 1j, -1j][:count])
        require_memory(count * FACTOR_BYTES * (len(self.exterior) / 4) ** 2, "a solve beside a resonance")
        parts = (self._factored(reaction * np.real_if_close(1 + one), single) for one in shifts)
        factors, responses, roundings = zip(*parts, strict=True)
        response = np.mean(responses, axis=0)
        return ElementSolution(self, contrast, response, factors), max(roundings) + radius**count * self.norm(response)

    def _factored(self, reaction: Array, single: bool) -> tuple[_Factors, Array, float]:
        """Returns the factors of one medium, its response b_rᵀ A⁻¹ b_s, and the norm of the rounding in that."""
        spend(SOLVE_WORK * (len(self.exterior) / 4) ** 3)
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
    """The forward problem solved in one medium, as the mean over its `factors`."""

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
            spend(SWEEP_WORK * (len(fields) / 4) ** 3)
            scaled = weighted / scale if fields.dtype == complex else single_precision(weighted / scale)
            total = total + _solved(root, inside.loads(scaled, fields)).T @ self.model.receivers
        return scale / len(self.factors) * total

    def adjoint(self, residual: Array, rtol: float) -> Array:
        scale, total = math.sqrt(squared_norm(residual)) or 1.0, np.zeros((), self.factors[0].fields.dtype)
        for inside, root, fields in self.factors:
            spend(SWEEP_WORK * (len(fields) / 4) ** 3)
            loads = self.model.receivers.astype(fields.dtype) @ (residual.conj().T / scale).astype(fields.dtype)
            total = total + inside.products(fields, _solved(root, loads))
        return (scale / len(self.factors) * self.model.weights * total).conj()


def _solved(root: tuple[Array, Array], loads: Array) -> Array:
    """Solves with the rim's matrix, from the factors of its transpose."""
    pivots = root[1].copy()  # SciPy changes them while it solves, and threads share them
    return lu_solve((root[0], pivots), loads, trans=1, check_finite=False)
