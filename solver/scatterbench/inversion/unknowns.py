"""The real vector that Gauss-Newton moves, and the sine coefficients that it stands for."""

from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The coefficients where `modes` (M, M) is set: real parts, then imaginary parts if `absorbing`."""

    modes: Array
    absorbing: bool

    def pack(self, coefficients: Array) -> Array:
        chosen = coefficients[self.modes]
        return np.concatenate([chosen.real, chosen.imag]) if self.absorbing else chosen.real

    def unpack(self, x: Array) -> Array:
        """(..., M, M) from (..., n_unknowns)."""
        coefficients = np.zeros(x.shape[:-1] + self.modes.shape, complex if self.absorbing else float)
        half = x.shape[-1] // 2
        coefficients[..., self.modes] = x[..., :half] + 1j * x[..., half:] if self.absorbing else x
        return coefficients

    def spread(self, per_mode: Array) -> Array:
        """A real quantity (M, M), such as a variance, for each unknown."""
        return np.tile(per_mode[self.modes], 2) if self.absorbing else per_mode[self.modes]

    def derivatives(self, by_mode: Array) -> Array:
        """Derivatives by each unknown, from those of a holomorphic map by each mode (first axis)."""
        return np.concatenate([by_mode, 1j * by_mode]) if self.absorbing else by_mode
