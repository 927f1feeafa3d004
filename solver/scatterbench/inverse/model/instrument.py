"""The faults of an instrument at one wavenumber, fitted to a field that is held fixed.

The instrument multiplies each total field by exp(Σ θⱼ Bⱼ), where the θ are real. Its faults are the logarithms of the
sources' and the receivers' gains, a change of the host's wavenumber, and shifts of the elements. The last two turn a
wave's phase along its direct ray, which is exact to first order for the incident field and nearly so for the rest.

The data term fits θ anew for every picture. Its gradient is then that with θ held, and its curvature projects θ out.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from scatterbench.arrays import Array, squared_norm
from scatterbench.forward.readout import Readout
from scatterbench.inverse.model.observables import ComplexField
from scatterbench.problem.acquisition import Acquisition, ray_lengths, rays
from scatterbench.problem.elements import elements_of
from scatterbench.runtime.work import spend

# The spreads of the Gaussian priors: of the logarithm of a gain and of its drift, of the relative change of k, and of
# a shift in radians.
_GAIN, _DRIFT, _HOST, _SHIFT = 1.0, 0.1, 0.01, 0.3
_MOST_STEPS, _SETTLED = 12, 1e-3  # the second is the share of the residual that a step must still gain
_LONGEST_STEP, _STALE = 1.0, 0.05  # in the logarithm of any pair's factor


@dataclass(frozen=True)
class Faults:
    """Which faults are fitted: the gains of these sources and receivers, and the others that are set.

    overall: one gain for all pairs, as an unknown pulse has.
    uncalibrated: the gains are unknown, and have not just drifted from known ones.
    """

    sources: frozenset[int] = frozenset()
    receivers: frozenset[int] = frozenset()
    overall: bool = False
    host: bool = False
    shifts: bool = False
    uncalibrated: bool = False

    def __or__(self, other: Faults) -> Faults:
        return Faults(*(ours | theirs for ours, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @classmethod
    def every_gain(cls, acquisition: Acquisition) -> Faults:
        return cls(frozenset(range(len(acquisition.sources))), frozenset(range(len(acquisition.receivers))))

    def __bool__(self) -> bool:
        return any(vars(self).values())


class Instrument:
    """The `faults` of one acquisition at the wavenumber k, for data with these `weights` (n_sources, n_receivers).

    variance: of one real number of the weighted data, which sets the strength of the priors.
    """

    def __init__(self, k: complex, acquisition: Acquisition, faults: Faults, weights: Array, variance: float) -> None:
        self.weights, self._pairs, self._k = weights, np.nonzero(weights), k
        source = self._pairs[0]
        along, lengths = rays(acquisition)[0][self._pairs], ray_lengths(acquisition)[self._pairs]
        self._blocks: dict[str, slice] = {}
        columns: list[sparse.csr_array] = []
        spreads: list[Array] = []

        def add(name: str, pattern: sparse.csr_array, units: tuple[complex, ...], spread: float) -> None:
            first = sum(map(len, spreads))
            columns.extend(pattern * unit for unit in units)
            spreads.append(np.full(len(units) * pattern.shape[1], spread))
            self._blocks[name] = slice(first, first + len(spreads[-1]))

        self._free = {"sources": sorted(faults.sources), "receivers": sorted(faults.receivers)}
        for (name, free), index, count in zip(self._free.items(), self._pairs, weights.shape, strict=True):
            add(name, _picking(index, count)[:, free], (1, 1j), _GAIN if faults.uncalibrated else _DRIFT)
        if faults.overall:
            add("overall", _picking(0 * source, 1), (1, 1j), _GAIN)
        if faults.host:
            add("host", _picking(0 * source, 1, k * lengths), (1j, -1)[: 1 + bool(k.imag)], _HOST)
        if faults.shifts:
            senders, listeners = (one[index] for one, index in zip(elements_of(acquisition), self._pairs, strict=True))
            count, turn = sum(weights.shape), 1j * k / abs(k)
            for name, part in (("x", along.real), ("y", along.imag)):
                both = _picking(listeners, count, part) - _picking(senders, count, part * (acquisition.kind == "point"))
                add(name, both, (turn,), _SHIFT)
        self._design = sparse.hstack(columns, "csr", complex)
        used = abs(self._design).sum(axis=0) > 0
        self.n_unknowns, self._precision = int(used.sum()), variance / np.concatenate(spreads) ** 2

    def fitted(self, model: Array, recorded: Array, start: Drift | None = None) -> Drift:
        """Returns the faults that best turn the `model`'s total field into the `recorded` one. Both are weighted."""
        model, recorded = model[self._pairs], recorded[self._pairs]
        values = self._first_values(model, recorded) if start is None else start.values

        def cost(trial: Array) -> tuple[float, Array]:
            predicted = np.exp(self._design @ trial) * model
            return squared_norm(predicted - recorded) + float(trial @ (self._precision * trial)), predicted

        (least, predicted), factor, length = cost(values), None, np.inf
        for _ in range(_MOST_STEPS):
            if factor is None or length > _STALE:
                factor = self._factored(predicted)
            slope = (self._design.T @ (predicted * (predicted - recorded).conj())).real + self._precision * values
            step = -cho_solve(factor, slope, check_finite=False)
            length = float(abs(self._design @ step).max())
            step *= _LONGEST_STEP / max(length, _LONGEST_STEP)
            if (trial := cost(values + step))[0] >= least:
                break
            values, gain, (least, predicted) = values + step, 1 - trial[0] / least, trial
            if gain < _SETTLED:
                break
        return Drift(self, values, self._on_pairs(np.exp(self._design @ values)), least / 2, predicted, factor)

    def _first_values(self, model: Array, recorded: Array) -> Array:
        """Returns no fault but for the overall gain, whose phase may be too far off for a linear step."""
        values = np.zeros(len(self._precision))
        if "overall" in self._blocks:
            values[self._blocks["overall"]] = 0.0, np.angle(np.vdot(model, recorded))
        return values

    def _factored(self, predicted: Array) -> tuple[Array, bool]:
        spend(len(self._precision) ** 3 + 200 * self._design.nnz)
        normal = (self._design.conj().T @ (sparse.diags_array(abs(predicted) ** 2) @ self._design)).real.toarray()
        normal[np.diag_indices_from(normal)] += self._precision + 1e-12 * normal.diagonal().max()
        return cho_factor(normal, overwrite_a=True, check_finite=False)

    def _on_pairs(self, values: Array) -> Array:
        spread = np.ones(self.weights.shape, complex)
        spread[self._pairs] = values
        return spread

    def projected(self, drift: Drift, change: Array) -> Array:
        """Returns what is left of a change of the weighted values once the faults have followed it."""
        pull = (self._design.T @ (drift.predicted * change[self._pairs].conj())).real
        left = change.astype(complex)
        left[self._pairs] -= drift.predicted * (self._design @ cho_solve(drift.factor, pull, check_finite=False))
        return left

    def part(self, values: Array, name: str) -> Array:
        """Returns the unknowns of one kind as complex numbers. Those of a fault that is not fitted are zero."""
        if name == "shifts":
            x, y = (
                values[self._blocks[axis]] if axis in self._blocks else np.zeros(sum(self.weights.shape))
                for axis in "xy"
            )
            return (x + 1j * y) / abs(self._k)
        own = values[self._blocks.get(name, slice(0))]
        if name not in self._free:
            return np.array(np.pad(own, (0, 2 - len(own))) @ [1, 1j])
        every = np.zeros(self.weights.shape[name == "receivers"], complex)
        every[self._free[name]] = [1, 1j] @ own.reshape(2, -1)
        return every


def _picking(index: Array, count: int, values: Array | None = None) -> sparse.csr_array:
    """Returns the matrix (len(index), count) that has the `values`, by default 1, in these columns."""
    values = np.ones(len(index)) if values is None else values
    return sparse.csr_array((values, index, np.arange(len(index) + 1)), (len(index), count))


@dataclass(frozen=True, eq=False)
class Drift:
    """The faults that suit one field.

    factors: (n_sources, n_receivers), by which they multiply each total field.
    value: half the squared residual that is left, with the priors.
    """

    instrument: Instrument
    values: Array
    factors: Array
    value: float
    predicted: Array = field(repr=False)
    factor: tuple[Array, bool] | None = field(repr=False)

    def __getitem__(self, name: str) -> Array:
        """Returns the logarithms of the gains of the "sources" or the "receivers", or that of the "overall" one; or the
        relative change of the "host"'s wavenumber; or the "shifts" x + iy of all elements."""
        return self.instrument.part(self.values, name)


class DriftingField(ComplexField):
    """The derivatives of a complex field that is seen through a drift, which follows any change as far as it can."""

    def __init__(self, readout: Readout, drift: Drift) -> None:
        super().__init__(readout, drift.instrument.weights * drift.factors)
        self._drift, self.complete = drift, False

    def derivative(self, scattered: Array, change: Array) -> Array:
        return self._drift.instrument.projected(self._drift, self(change))


def moved(acquisition: Acquisition, shifts: Array) -> Acquisition:
    """Returns the acquisition with its elements moved by these `shifts` x + iy."""
    sources, receivers = (np.column_stack([shifts[one].real, shifts[one].imag]) for one in elements_of(acquisition))
    return replace(acquisition, sources=acquisition.sources + sources, receivers=acquisition.receivers + receivers)
