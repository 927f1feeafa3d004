"""From the field at the solver's receivers to what the instrument records.

Fixed receivers are the solver's own. A turning detector is made from the forward half of the far-field pattern:

    u_scattered(x) = √(k / 2π) exp(iπ/4) ∫ u∞(φ) exp(ik x·(cos φ, sin φ)) dφ.

That leaves out the evanescent waves, and holds wherever x is, as data do that were refocused through the host.
"""

import cmath
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss
from scatterbench.problem.acquisition import Acquisition


class Readout:
    """A linear map for each source, in the solver's units. `solved` is the acquisition that the solver is given."""

    def __init__(self, solved: Acquisition) -> None:
        self.solved = solved

    def __call__(self, field: Array) -> Array:
        """Returns the recorded field (n_sources, n_receivers), unmasked, from the solver's."""
        return field

    def adjoint(self, recorded: Array) -> Array:
        return recorded

    def of_span(self, span: Array, sources: slice) -> Array:
        """Returns what these sources' receivers record of the solver's fields span.conj(): (..., n_receivers, rank)."""
        return span.conj()


class _Turning(Readout):
    def __init__(self, k: complex, acquisition: Acquisition) -> None:
        size = abs(k) * math.hypot(HALF, HALF)
        highest = math.ceil(size + 4 * size ** (1 / 3)) + 4  # of the pattern's Fourier series
        count, orders = 2 * highest + 1, np.fft.fftfreq(2 * highest + 1, 1 / (2 * highest + 1))
        ring = Acquisition.ring(1, count, far_field=True).receivers
        every = np.ones((len(acquisition.sources), count), bool)
        super().__init__(replace(acquisition, receivers=ring, mask=every, far_field=True, turning=False))
        self._turns = np.exp(1j * np.outer(np.angle(acquisition.sources @ [1, 1j]), orders)) / count
        farthest = float(np.hypot(*acquisition.receivers.T).max())
        angles, weights = gauss(math.ceil(0.9 * (highest + abs(k) * farthest)) + 30, -math.pi / 2, math.pi / 2)
        waves = np.exp(1j * k * np.column_stack([np.cos(angles), np.sin(angles)]) @ acquisition.receivers.T)
        self._line = cmath.sqrt(0.5j * k / math.pi) * (np.exp(1j * np.outer(orders, angles)) * weights) @ waves

    def __call__(self, field: Array) -> Array:
        return np.fft.fft(field) * self._turns @ self._line

    def adjoint(self, recorded: Array) -> Array:
        return np.fft.fft(recorded.conj() @ self._line.T * self._turns).conj()

    def of_span(self, span: Array, sources: slice) -> Array:
        return (self._line.T @ (self._turns[sources, :, None] * np.fft.fft(span.conj(), axis=0))).astype(span.dtype)


@lru_cache(maxsize=16)
def readout_for(k: complex, acquisition: Acquisition) -> Readout:
    return _Turning(k, acquisition) if acquisition.turning else Readout(acquisition)
