"""What a receiver records of the scattered field: all of it, or the magnitude of the total field."""

from typing import Protocol

import numpy as np

from scatterbench.arrays import Array
from scatterbench.problem.acquisition import Acquisition


class Observable(Protocol):
    """What is recorded of a scattered field. Arrays are (n_sources, n_receivers), and zero for unmeasured pairs."""

    n_values: int  # real numbers recorded
    complete: bool  # the whole scattered field, for every pair

    def __call__(self, scattered: Array) -> Array: ...

    def derivative(self, scattered: Array, change: Array) -> Array:
        """Applies the derivative at `scattered` to a `change` of it."""

    def adjoint(self, scattered: Array, residual: Array) -> Array:
        """Applies the adjoint of that derivative to `residual`."""

    def rows(self, scattered: Array, jacobian: Array, span: Array, sources: slice) -> Array:
        """Returns a real matrix A (n_unknowns, any) with A Aᵀ the Gauss-Newton matrix of these `sources`.

        `jacobian` (n_unknowns, n_sources, rank) has its receivers in the coordinates of `span`.
        """


class ComplexField:
    def __init__(self, acquisition: Acquisition) -> None:
        self._mask = acquisition.mask
        self.n_values, self.complete = 2 * int(self._mask.sum()), bool(self._mask.all())

    def __call__(self, scattered: Array) -> Array:
        return scattered if self.complete else scattered * self._mask

    def derivative(self, scattered: Array, change: Array) -> Array:
        return self(change)

    def adjoint(self, scattered: Array, residual: Array) -> Array:
        return residual

    def rows(self, scattered: Array, jacobian: Array, span: Array, sources: slice) -> Array:
        if not self.complete:
            # For each source, a triangular factor measures the span's norm over its receivers alone.
            factors = np.asarray(np.linalg.qr(span.conj() * self._mask[sources, :, None], mode="r"))
            jacobian = (jacobian.transpose(1, 0, 2) @ factors.transpose(0, 2, 1)).transpose(1, 0, 2)
        return np.ascontiguousarray(jacobian).reshape(len(jacobian), -1).view(jacobian.real.dtype)


class Magnitude:
    """The magnitude of the total field, which is `incident` without the object."""

    def __init__(self, acquisition: Acquisition, incident: Array) -> None:
        self._mask, self._incident = acquisition.mask, incident
        self.n_values, self.complete = int(self._mask.sum()), False

    def __call__(self, scattered: Array) -> Array:
        return abs(self._incident + scattered) * self._mask

    def derivative(self, scattered: Array, change: Array) -> Array:
        return (change * self._phase(scattered).conj()).real

    def adjoint(self, scattered: Array, residual: Array) -> Array:
        return residual * self._phase(scattered)

    def rows(self, scattered: Array, jacobian: Array, span: Array, sources: slice) -> Array:
        by_pair = jacobian.reshape(-1, span.shape[1]) @ span.conj().T
        return (
            by_pair.reshape(len(jacobian), -1) * self._phase(scattered)[sources].conj().astype(span.dtype).ravel()
        ).real.copy()

    def _phase(self, scattered: Array) -> Array:
        return np.exp(1j * np.angle(self._incident + scattered)) * self._mask
