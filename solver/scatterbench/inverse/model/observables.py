"""What the receivers record of the solver's scattered field: all of it, or the magnitude of the total field."""

from abc import ABC, abstractmethod

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.readout import Readout


class Observable(ABC):
    """The recorded values (n_sources, n_receivers), times their `weights`, which are 0 where nothing is measured.

    A `scattered` field, and its `change`, are at the solver's receivers.
    n_values: the real numbers that are recorded.
    complete: the values are the solver's own, for every pair.
    """

    n_values: int
    complete = False

    def __init__(self, readout: Readout, weights: Array) -> None:
        self.readout, self.weights, self.measured = readout, weights, weights != 0

    @abstractmethod
    def __call__(self, scattered: Array) -> Array: ...

    @abstractmethod
    def derivative(self, scattered: Array, change: Array) -> Array:
        """Applies the derivative at `scattered` to a `change` of it."""

    @abstractmethod
    def adjoint(self, scattered: Array, residual: Array) -> Array:
        """Applies the adjoint of that derivative to `residual`."""

    @abstractmethod
    def rows(self, scattered: Array, jacobian: Array, span: Array, sources: slice) -> Array:
        """Returns a real matrix A (n_unknowns, any) with A Aᵀ the Gauss-Newton matrix of these `sources`.

        `jacobian` (n_unknowns, n_sources, rank) has its receivers in the coordinates of `span`.
        """

    def white_noise(self, rng: np.random.Generator) -> Array:
        """Returns values in which each recorded real number has the variance 1."""
        noise = rng.standard_normal((*self.weights.shape, 2)).view(complex)[..., 0] * self.measured
        return noise if self.n_values > self.measured.sum() else noise.real


class ComplexField(Observable):
    def __init__(self, readout: Readout, weights: Array) -> None:
        super().__init__(readout, weights)
        self.n_values = 2 * int(self.measured.sum())
        self.complete = type(readout) is Readout and bool((weights == 1).all())

    def __call__(self, scattered: Array) -> Array:
        return scattered if self.complete else self.readout(scattered) * self.weights

    def derivative(self, scattered: Array, change: Array) -> Array:
        return self(change)

    def adjoint(self, scattered: Array, residual: Array) -> Array:
        return residual if self.complete else self.readout.adjoint(residual * self.weights.conj())

    def rows(self, scattered: Array, jacobian: Array, span: Array, sources: slice) -> Array:
        if not self.complete:
            # For each source, a triangular factor measures the span's norm over its receivers alone.
            recorded = self.readout.of_span(span, sources) * self.weights[sources, :, None].astype(span.dtype)
            factors = np.asarray(np.linalg.qr(recorded, mode="r"))
            jacobian = (jacobian.transpose(1, 0, 2) @ factors.transpose(0, 2, 1)).transpose(1, 0, 2)
        return np.ascontiguousarray(jacobian).reshape(len(jacobian), -1).view(jacobian.real.dtype)


class Magnitude(Observable):
    """The magnitude of the total field, which is `incident` without the object."""

    def __init__(self, readout: Readout, weights: Array, incident: Array) -> None:
        super().__init__(readout, weights)
        self._incident, self.n_values = incident, int(self.measured.sum())

    def __call__(self, scattered: Array) -> Array:
        return abs(self._incident + self.readout(scattered)) * self.weights

    def derivative(self, scattered: Array, change: Array) -> Array:
        return (self.readout(change) * self._phase(scattered).conj()).real

    def adjoint(self, scattered: Array, residual: Array) -> Array:
        return self.readout.adjoint(residual * self._phase(scattered))

    def rows(self, scattered: Array, jacobian: Array, span: Array, sources: slice) -> Array:
        by_pair = (jacobian.swapaxes(0, 1) @ self.readout.of_span(span, sources).mT).swapaxes(0, 1)
        return (by_pair * self._phase(scattered)[sources].conj().astype(span.dtype)).real.reshape(len(jacobian), -1)

    def _phase(self, scattered: Array) -> Array:
        return np.exp(1j * np.angle(self._incident + self.readout(scattered))) * self.weights
