"""The receivers' total fields in a series of nearby media, for an inversion's gradients and matrices.

The sources' total fields hold most of them; see `Expansion`. Only the few extra waves need a solve. Unlike an
adjoint field they change with the medium alone, so each solve starts from the last.
"""

import math
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array, flat, squared_norm
from scatterbench.forward.model import ForwardModel, VolumeSolution
from scatterbench.forward.products import combined

# A solve for this many extra waves a source costs as much as the adjoint solve, which starts cold.
_MOST_WAVES = 1.5
_LOOSEST = 0.3


class ReceiverFields:
    """The receivers' total fields on one grid. Results are within `rtol` if the solution's own fields are."""

    def __init__(self, model: ForwardModel) -> None:
        self._model = model
        self._solved: Array = model.incident[:, :, :0]

    @cached_property
    def _span(self) -> Array:
        return self._model.receivers.span.astype(self._model.dtype)

    def adjoint(self, solution: VolumeSolution, residual: Array, rtol: float) -> Array:
        """Returns what `VolumeSolution.adjoint` does, with fewer solves."""
        scale = math.sqrt(squared_norm(residual)) or 1.0
        amplitudes: Array = (self._model.by_wave(residual * (1 / scale)).astype(self._span.dtype) @ self._span).conj().T
        fields = self._combined(solution, amplitudes, rtol, _MOST_WAVES * amplitudes.shape[1])
        return solution.adjoint(residual, rtol) if fields is None else scale * solution.sensitivity(fields)

    def strong(self, solution: VolumeSolution, rtol: float) -> Array:
        """Returns `VolumeSolution.receiver_fields`. The weak are as exact as the strong: exact data see by them."""
        strengths, rank = self._model.expansion.strengths, self._model.receivers.strong_rank
        amplitudes = np.eye(len(strengths), rank, dtype=self._model.dtype) / strengths[:rank]
        fields = self._combined(solution, amplitudes, rtol, rank)
        return solution.receiver_fields(rtol) if fields is None else fields * strengths[:rank]

    def _combined(self, solution: VolumeSolution, amplitudes: Array, rtol: float, most: float) -> Array | None:
        """Returns the total fields of receivers.fields @ amplitudes, or None if over `most` extra waves are needed."""
        expansion = self._model.expansion
        by_wave = expansion.mix @ amplitudes
        energies = np.vecdot(by_wave, by_wave).real
        allowed = rtol * math.sqrt(squared_norm(expansion.strengths[:, None] * amplitudes))
        count = np.count_nonzero(np.cumsum(energies[::-1]) > allowed**2 / 2)
        if count > min(most, expansion.waves.shape[2]):
            return None
        total = combined(flat(solution.fields), expansion.shared @ amplitudes)
        if count:
            # Scaled so that the solver spends its accuracy on the waves that count.
            sizes = np.sqrt(np.maximum(energies[:count], 1e-6 * energies.max()))
            incident, known = expansion.waves[:, :, :count] * sizes, min(count, self._solved.shape[2])
            guess = incident.copy()
            guess[:, :, :known] = self._solved[:, :, :known] * sizes[:known]
            fields = solution.solver.total_field(incident, min(allowed / float(np.linalg.norm(sizes)), _LOOSEST), guess)
            self._solved = (fields * (1 / sizes)).astype(incident.dtype, copy=False)
            total += combined(flat(self._solved), by_wave[:count])
        return total.reshape(*solution.fields.shape[:2], -1)
