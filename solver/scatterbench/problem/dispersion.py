"""How one object's contrast changes with the frequency.

A contrast is stated at the highest frequency in use. In a `Dielectric` it stands for a permittivity and a
conductivity, so a real contrast scales both of the host's and holds at every frequency. The imaginary part does not.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array
from scatterbench.media.medium import GridMedium, Medium, jumps, sample
from scatterbench.problem.host import Dielectric, Host


@dataclass(frozen=True)
class Dispersion:
    """q ↦ Re q + (shear + i·stretch) Im q, the contrast at one frequency. It is linear over the real numbers only."""

    shear: float = 0.0
    stretch: float = 1.0

    @property
    def unit(self) -> complex:
        """What the contrast i becomes."""
        return complex(self.shear, self.stretch)

    @classmethod
    def between(cls, top_k: float, k: float, host: Host | None) -> "Dispersion":
        """From the wavenumber at which the contrast is stated to `k`, both in the user's units."""
        if not isinstance(host, Dielectric) or k == top_k:
            return cls()
        unit = complex(host.contrast(*host.material(1j, host.frequency(top_k)), host.frequency(k)))
        return cls(unit.real, unit.imag)

    def __call__(self, contrast: Array) -> Array:
        if self.unit == 1j or not np.iscomplexobj(contrast):
            return contrast
        return contrast.real + self.unit * contrast.imag

    def adjoint(self, values: Array) -> Array:
        """In the inner product Re⟨a, b⟩."""
        return values if self.unit == 1j else values.real + 1j * (self.unit.conjugate() * values).real

    def medium(self, medium: Medium) -> Medium:
        return medium if self.unit == 1j else _Dispersed(medium, self)


NO_DISPERSION = Dispersion()


@dataclass(frozen=True, eq=False)
class _Dispersed(GridMedium):
    stated: Medium
    dispersion: Dispersion

    @property
    def jumps(self) -> bool:
        return jumps(self.stated)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.dispersion(np.asarray(self.stated(x, y)))

    def on_grid(self, points: Array) -> Array:
        return self.dispersion(sample(self.stated, points))
