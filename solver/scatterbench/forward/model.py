"""The forward map F at one wavenumber and resolution, with its derivative and adjoint, from fields in the volume.

With u_s the total field of source s and v_r that of a point source at receiver r, reciprocity gives

    F(q)[s, r] = k² ∫ G(x_r, x) q u_s dx,        (J δq)[s, r] = k² ∫ v_r δq u_s dx.

For a far-field receiver, G is its far-field pattern, a plane wave that comes from the receiver's direction.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np

from scatterbench.arrays import Array, along_both_axes, flat, squared_norm
from scatterbench.forward.compression import compressed_waves, probes_of
from scatterbench.forward.interface import FEW_WAVES, Axis, Discretization, FieldSolver, VolumeSolver
from scatterbench.forward.memory import require_memory
from scatterbench.forward.receivers import Expansion, Receivers, expand, receivers_on_grid
from scatterbench.forward.spectral.solver import SpectralSolver
from scatterbench.forward.waves import source_kind, waves_on_grid
from scatterbench.problem.acquisition import Acquisition
from scatterbench.runtime.cores import each


@cache
def volume_solver(name: str) -> VolumeSolver:
    """Returns "spectral" or "hps"."""
    if name == "hps":  # seldom used, so its import waits
        from scatterbench.forward.hps.solver import HpsSolver

        return HpsSolver()
    return SpectralSolver()


class ForwardModel:
    """Everything that media share: the discretization, and the sources and receivers on its grid.

    incident: (n, n, n_waves), the waves that are solved for. They are the sources' own, unless there are many.
    k: the magnitude of the `wavenumber`. The phase of a lossy host's is in the receivers' fields, not the `weights`.
    """

    def __init__(self, solver: str, k: complex, level: int, tol: float, acquisition: Acquisition) -> None:
        self.wavenumber, self.k = k, abs(k)
        self.axis, self.dtype = volume_solver(solver).axis(level, tol), volume_solver(solver).dtype(tol)
        n, n_antennas = len(self.axis.nodes), sum(acquisition.mask.shape)
        purpose = f"a grid of {n} × {n} nodes for {n_antennas} sources and receivers"
        require_memory(64 * n * n * min(n_antennas, 8 * n), purpose)
        self.weights = self.k**2 * np.outer(self.axis.weights, self.axis.weights)
        makers: list[Callable[[], Any]] = [
            partial(receivers_on_grid, k, acquisition, self.axis, tol, self.dtype),
            partial(_sources_on_grid, k, acquisition, self.axis, tol),
            partial(volume_solver(solver).discretize, k, level, tol),
        ]
        parts = each(lambda make: make(), makers)
        self.receivers: Receivers = parts[0]
        self.incident: Array = parts[1][0].astype(self.dtype, copy=False)
        self._span: Array | None = parts[1][1]
        self.discretization: Discretization = parts[2]
        self.probes = probes_of(acquisition).weights
        self._background: _Background | None = None

    @property
    def nbytes(self) -> int:
        # An inversion adds the receivers' complex fields and their extra waves.
        return self.discretization.nbytes + self.incident.nbytes + 4 * self.receivers.basis.nbytes

    @cached_property
    def expansion(self) -> Expansion:
        return expand(self.incident, self.receivers.fields)

    def solve(self, contrast: Array, rtol: float, near: VolumeSolution | None = None) -> VolumeSolution:
        """Returns the fields of all sources in the medium `contrast` (n, n).

        `near` is a solution for the same sources in a similar medium, on any grid.
        """
        background = self._background
        whole = contrast + background.contrast if background else contrast
        solver = self.discretization.factor(whole, near.solver if near else None)
        fields = solver.total_field(self.incident, rtol, near.fields_on(self) if near else None)
        data = self.by_source((background or self.receivers).record(self.currents(contrast, fields)))
        return VolumeSolution(self, contrast, solver, fields, data)

    def by_source(self, by_wave: Array, sources: slice = slice(None)) -> Array:
        """Returns the values (n_sources, ...) of anything linear in the incident field, from those (n_waves, ...)."""
        if self._span is None:
            return by_wave[sources]
        return np.tensordot(self._span[sources].conj().astype(by_wave.dtype), by_wave, 1)

    def by_wave(self, by_source: Array) -> Array:
        """Applies the adjoint of `by_source`."""
        return by_source if self._span is None else self._span.T @ by_source

    def mixed(self, fields: Array, weights: Array) -> Array:
        """Returns the fields (n, n, m) of the sources mixed by `weights` (n_sources, m), from those of the waves."""
        by_wave = self.by_wave(weights.conj()).conj()
        return (flat(fields) @ by_wave.astype(fields.dtype)).reshape(*fields.shape[:2], -1)

    def currents(self, contrast: Array, fields: Array) -> Array:
        """Returns k² q u, times the nodes' weights."""
        weighted = (self.weights * contrast)[:, :, None]
        if np.iscomplexobj(contrast):
            return fields * weighted.astype(fields.dtype)
        real = fields.real.dtype
        return (np.ascontiguousarray(fields).view(real) * weighted.astype(real)).view(fields.dtype)

    @cached_property
    def for_probes(self) -> ForwardModel:
        """Returns the same model with the `probes` for sources."""
        return self.with_sources(self.probes)

    def with_sources(self, weights: Array) -> ForwardModel:
        """Returns the same model for the sources that the `weights` (n_sources, m) mix from the present ones."""
        model = copy(self)
        model.incident, model._span = self.mixed(self.incident, weights), None
        return model

    def relative_to(self, background: Array, rtol: float) -> ForwardModel:
        """Returns the same model for what a contrast adds to the medium `background` (n, n), and to its field."""
        fields = self.discretization.factor(background).total_field(self.receivers.fields, rtol)
        model = copy(self)
        model._background = _Background(background, fields, self.receivers.span)
        model.__dict__.pop("for_probes", None)
        return model

    def in_double(self) -> ForwardModel:
        """Returns the same model with fields in double precision, in which the solvers then iterate."""
        model = copy(self)
        model.dtype, model.incident = np.complex128, self.incident.astype(complex, copy=False)
        model.receivers = replace(self.receivers, basis=self.receivers.basis.astype(float, copy=False))
        model.__dict__.pop("for_probes", None)
        return model


@dataclass(frozen=True, eq=False)
class _Background:
    """A known medium η, and the total fields (n, n, rank) in it of the receivers' span.

    With those for G, the formula for F gives F(q + η) − F(η). Nothing cancels, however faint q is beside η.
    """

    contrast: Array
    fields: Array
    span: Array

    def record(self, currents: Array) -> Array:
        return flat(currents).T @ flat(self.fields) @ self.span.conj().T


def _sources_on_grid(k: complex, acquisition: Acquisition, axis: Axis, tol: float) -> tuple[Array, Array | None]:
    """Returns the waves to solve for, and their span if they are compressed."""
    if len(acquisition.sources) <= FEW_WAVES:
        return waves_on_grid(k, source_kind(acquisition), acquisition.sources, axis), None
    compressed = compressed_waves(k, source_kind(acquisition), acquisition.sources, axis, tol)
    return compressed.fields, compressed.span


@dataclass(frozen=True, eq=False)
class VolumeSolution:
    """The forward problem solved in one medium."""

    model: ForwardModel
    contrast: Array  # (n, n)
    solver: FieldSolver
    fields: Array  # total fields (n, n, n_waves)
    data: Array  # scattered field (n_sources, n_receivers), unmasked

    def fields_on(self, model: ForwardModel) -> Array:
        """Returns a first guess on another grid."""
        if model is self.model:
            return self.fields
        # The scattered field alone is interpolated, because the incident one may be sharp.
        guess = along_both_axes(_interpolation(self.model.axis, model.axis), self.fields - self.model.incident)
        guess += model.incident
        return guess

    def for_probes(self) -> VolumeSolution:
        """Returns the solution of `model.for_probes`."""
        weights = self.model.probes
        fields, data = self.model.mixed(self.fields, weights), weights.T @ self.data
        return VolumeSolution(self.model.for_probes, self.contrast, self.solver, fields, data)

    def receiver_fields(self, rtol: float) -> Array:
        """Returns the total fields (n, n, strong_rank) of the strong part of the receivers' span."""
        receivers = self.model.receivers
        return self.solver.total_field(receivers.fields[:, :, : receivers.strong_rank].copy(), rtol)

    def derivative(self, change: Array, rtol: float) -> Array:
        """Returns J δq, (n_sources, n_receivers), for `change` (n, n)."""
        receivers, currents = self.model.receivers, self.model.currents(change, self.fields)
        by_wave = flat(currents).T @ flat(self.solver.total_field(receivers.fields, rtol)) @ receivers.span.conj().T
        return self.model.by_source(by_wave)

    def adjoint(self, residual: Array, rtol: float) -> Array:
        """Returns Jᴴ residual, (n, n). Each wave needs one solve, with the receivers sending back its residual."""
        scale = math.sqrt(squared_norm(residual)) or 1.0  # keeps single precision from underflowing
        by_span = self.model.by_wave(residual) @ self.model.receivers.span / scale
        amplitudes = by_span.conj().T.astype(self.model.dtype)
        incident = (flat(self.model.receivers.fields) @ amplitudes).reshape(self.fields.shape)
        return scale * self.sensitivity(self.solver.total_field(incident, rtol))

    def sensitivity(self, returned: Array) -> Array:
        """Returns Jᴴ residual from the total fields (n, n, n_waves) that send it back, and overwrites them."""
        products = flat(np.multiply(returned, self.fields, out=returned))
        summed = products @ np.ones(products.shape[1], products.dtype)  # BLAS sums short rows faster than NumPy
        return self.model.weights * summed.conj().reshape(self.model.weights.shape)


@lru_cache(maxsize=128)
def _interpolation(source: Axis, target: Axis) -> Array:
    return source.basis(target.nodes)
