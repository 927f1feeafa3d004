"""The uniform medium around the object. A host fixes the units as metres and hertz, and the time factor is exp(−iωt).

Everywhere else a frequency is known by k, the real part of the host's wavenumber, which is 2π over the wavelength.

A contrast is stated at the highest frequency in use. In a `Dielectric` it stands for a permittivity and a
conductivity, so a real contrast scales both of the host's and holds at every frequency. The imaginary part does not.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, positive
from scatterbench.errors import InputError
from scatterbench.media.medium import GridMedium, Medium, jumps, sample

SPEED_OF_LIGHT = 299_792_458.0  # m/s
_VACUUM_PERMITTIVITY = 8.8541878188e-12  # F/m
_NEPERS_A_METRE = 100 * math.log(10) / 20  # in 1 dB/cm


@dataclass(frozen=True)
class Host(ABC):
    """A `Dielectric` or a `Fluid`. The methods take one number or an array."""

    @property
    @abstractmethod
    def lossy(self) -> bool: ...

    @abstractmethod
    def wavenumber(self, frequency: ArrayLike) -> Any:
        """Returns the complex wavenumber in radians per metre, at a frequency in Hz. Its imaginary part is the loss."""

    @abstractmethod
    def frequency(self, k: ArrayLike) -> Any:
        """Returns the frequency in Hz at which the wavenumber has the real part `k`."""


@dataclass(frozen=True)
class Dielectric(Host):
    """A host for electromagnetic waves whose electric field is normal to the plane.

    permittivity: relative to that of vacuum.
    conductivity: in S/m.

    In this host, an object has a permittivity and a conductivity that are the same at all frequencies, so its
    contrast is not. A contrast that is given or returned is the one at the highest frequency in use.
    """

    permittivity: float
    conductivity: float = 0.0

    def __post_init__(self) -> None:
        self.__dict__["permittivity"] = positive(self.permittivity, "the host's permittivity")
        self.__dict__["conductivity"] = positive(self.conductivity, "the host's conductivity", or_zero=True)

    @property
    def lossy(self) -> bool:
        return self.conductivity > 0

    def wavenumber(self, frequency: ArrayLike) -> Any:
        return _angular(frequency) / SPEED_OF_LIGHT * np.sqrt(self._complex_permittivity(frequency))

    def frequency(self, k: ArrayLike) -> Any:
        real = np.real(k)
        loss = self.conductivity / (2 * _VACUUM_PERMITTIVITY * SPEED_OF_LIGHT * real)
        return SPEED_OF_LIGHT * real / (2 * math.pi * np.sqrt(self.permittivity + loss**2))

    def contrast(self, permittivity: ArrayLike, conductivity: ArrayLike, frequency: float) -> Any:
        """Returns the contrast q of a material in this host: its complex permittivity over the host's, less 1."""
        return _complex_permittivity(permittivity, conductivity, frequency) / self._complex_permittivity(frequency) - 1

    def material(self, contrast: ArrayLike, frequency: float) -> tuple[Any, Any]:
        """Returns the permittivity and the conductivity that have this contrast. It undoes `contrast`."""
        whole = np.add(contrast, 1) * self._complex_permittivity(frequency)
        return whole.real, whole.imag * _angular(frequency) * _VACUUM_PERMITTIVITY

    def _complex_permittivity(self, frequency: ArrayLike) -> Any:
        return _complex_permittivity(self.permittivity, self.conductivity, frequency)


@dataclass(frozen=True)
class Fluid(Host):
    """A host for sound. An object has the host's density, and the same contrast at all frequencies.

    speed: in m/s, at all frequencies.
    attenuation: in dB/cm at 1 MHz.
    exponent: the attenuation grows as this power of the frequency, which is about 1 in tissue and 2 in water.
    """

    speed: float
    attenuation: float = 0.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        self.__dict__["speed"] = positive(self.speed, "the host's speed")
        self.__dict__["attenuation"] = positive(self.attenuation, "the host's attenuation", or_zero=True)
        self.__dict__["exponent"] = positive(self.exponent, "the exponent of the host's attenuation", or_zero=True)

    @property
    def lossy(self) -> bool:
        return self.attenuation > 0

    def wavenumber(self, frequency: ArrayLike) -> Any:
        loss = _NEPERS_A_METRE * self.attenuation * np.divide(frequency, 1e6) ** self.exponent
        return _angular(frequency) / self.speed + 1j * loss

    def frequency(self, k: ArrayLike) -> Any:
        return np.real(k) * self.speed / (2 * math.pi)


def checked_host(host: object) -> Host | None:
    if host is not None and not isinstance(host, Host):
        raise InputError(f"host must be a Dielectric or a Fluid, not {type(host).__name__}")
    return host


def host_from(fields: dict[str, float] | None) -> Host | None:
    """Undoes `dataclasses.asdict`."""
    return None if fields is None else (Fluid if "speed" in fields else Dielectric)(**fields)


def with_loss(k: Any, host: Host | None) -> Any:
    """Returns the wavenumbers whose real parts are `k`. They stay real unless the host is lossy."""
    return np.add(k, 1j * host.wavenumber(host.frequency(k)).imag) if host and host.lossy else k


def _angular(frequency: ArrayLike) -> Any:
    return np.multiply(frequency, 2 * math.pi)


def _complex_permittivity(permittivity: ArrayLike, conductivity: ArrayLike, frequency: ArrayLike) -> Any:
    return np.add(permittivity, 1j * np.divide(conductivity, _angular(frequency) * _VACUUM_PERMITTIVITY))


@dataclass(frozen=True)
class Dispersion:
    """q ↦ Re q + (shear + i·stretch) Im q, the contrast at one frequency. It is linear over the real numbers only."""

    shear: float = 0.0
    stretch: float = 1.0

    @property
    def unit(self) -> complex:
        """Returns what the contrast i becomes."""
        return complex(self.shear, self.stretch)

    @classmethod
    def between(cls, top_k: float, k: float, host: Host | None) -> "Dispersion":
        """Returns the change from `top_k`, at which the contrast is stated, to `k`. Both are in the user's units."""
        if not isinstance(host, Dielectric) or k == top_k:
            return cls()
        unit = complex(host.contrast(*host.material(1j, host.frequency(top_k)), host.frequency(k)))
        return cls(unit.real, unit.imag)

    def __call__(self, contrast: Array) -> Array:
        if self.unit == 1j or not np.iscomplexobj(contrast):
            return contrast
        return contrast.real + self.unit * contrast.imag

    def adjoint(self, values: Array) -> Array:
        """Applies the adjoint in the inner product Re⟨a, b⟩."""
        return values if self.unit == 1j else values.real + 1j * (self.unit.conjugate() * values).real

    def medium(self, medium: Medium) -> Medium:
        return medium if self.unit == 1j else Dispersed(medium, self)


NO_DISPERSION = Dispersion()


@dataclass(frozen=True, eq=False)
class Dispersed(GridMedium):
    """A medium at another frequency than the one that it is `stated` at."""

    stated: Medium
    dispersion: Dispersion

    @property
    def jumps(self) -> bool:
        return jumps(self.stated)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.dispersion(np.asarray(self.stated(x, y)))

    def on_grid(self, points: Array) -> Array:
        return self.dispersion(sample(self.stated, points))
