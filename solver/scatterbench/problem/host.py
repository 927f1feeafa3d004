"""The uniform medium around the object. A host fixes the units as metres and hertz, and the time factor is exp(−iωt).

Everywhere else a frequency is known by k, the real part of the host's wavenumber, which is 2π over the wavelength.

A contrast is stated at the highest frequency in use. In a `Dielectric` it stands for a permittivity and a
conductivity, so a real contrast scales both of the host's and holds at every frequency. The imaginary part does not.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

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
    """A `Dielectric`, a `Fluid` or an `Optical` host. The methods take one number or an array.

    quantities: the names of the two numbers that describe a material in it.
    """

    quantities: ClassVar[tuple[str, str]]

    @property
    @abstractmethod
    def lossy(self) -> bool: ...

    @abstractmethod
    def wavenumber(self, frequency: ArrayLike) -> Any:
        """Returns the complex wavenumber in radians per metre, at a frequency in Hz. Its imaginary part is the loss."""

    @abstractmethod
    def frequency(self, k: ArrayLike) -> Any:
        """Returns the frequency in Hz at which the wavenumber has the real part `k`."""

    @abstractmethod
    def contrast(self, first: ArrayLike, second: ArrayLike, frequency: float, /) -> Any:
        """Returns the contrast q of a material that has these two `quantities`."""

    @abstractmethod
    def material(self, contrast: ArrayLike, frequency: float) -> tuple[Any, Any]:
        """Returns the two `quantities` of the material that has this contrast. It undoes `contrast`."""

    @abstractmethod
    def with_wavenumber(self, k: complex, frequency: float) -> "Host":
        """Returns the host of this kind that has the wavenumber `k` at this frequency."""


@dataclass(frozen=True)
class Dielectric(Host):
    """A host for electromagnetic waves whose electric field is normal to the plane.

    permittivity: relative to that of vacuum.
    conductivity: in S/m.

    In this host, an object has a permittivity and a conductivity that are the same at all frequencies, so its
    contrast is not. A contrast that is given or returned is the one at the highest frequency in use.
    """

    quantities = "permittivity", "conductivity"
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

    def with_wavenumber(self, k: complex, frequency: float) -> "Dielectric":
        permittivity, conductivity = self.material((k / self.wavenumber(frequency)) ** 2 - 1, frequency)
        return Dielectric(float(permittivity), max(float(conductivity), 0.0) * self.lossy)

    def _complex_permittivity(self, frequency: ArrayLike) -> Any:
        return _complex_permittivity(self.permittivity, self.conductivity, frequency)


@dataclass(frozen=True)
class Fluid(Host):
    """A host for sound. An object has the host's density, and the same contrast at all frequencies.

    speed: in m/s, at all frequencies.
    attenuation: in dB/cm at 1 MHz.
    exponent: the attenuation grows as this power of the frequency, which is about 1 in tissue and 2 in water.
    """

    quantities = "speed", "attenuation"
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
        return _angular(frequency) / self.speed + 1j * self.attenuation * self._nepers(frequency)

    def frequency(self, k: ArrayLike) -> Any:
        return np.real(k) * self.speed / (2 * math.pi)

    def contrast(self, speed: ArrayLike, attenuation: ArrayLike, frequency: float) -> Any:
        """Returns the contrast q of a material of this speed in m/s, and this attenuation in dB/cm at 1 MHz."""
        k = _angular(frequency) / np.asarray(speed) + 1j * np.multiply(attenuation, self._nepers(frequency))
        return np.real_if_close((k / self.wavenumber(frequency)) ** 2 - 1)

    def material(self, contrast: ArrayLike, frequency: float) -> tuple[Any, Any]:
        """Returns the speed and the attenuation that have this contrast. It undoes `contrast`."""
        k = self.wavenumber(frequency) * np.sqrt(np.add(contrast, 1 + 0j))
        return _angular(frequency) / np.where(k.real > 0, k.real, np.nan), k.imag / self._nepers(frequency)

    def with_wavenumber(self, k: complex, frequency: float) -> "Fluid":
        attenuation = max(k.imag, 0.0) / self._nepers(frequency) * self.lossy
        return Fluid(float(_angular(frequency) / k.real), float(attenuation), self.exponent)

    def _nepers(self, frequency: ArrayLike) -> Any:
        """Returns the loss in nepers a metre for 1 dB/cm at 1 MHz."""
        return _NEPERS_A_METRE * np.divide(frequency, 1e6) ** self.exponent


@dataclass(frozen=True)
class Optical(Host):
    """A clear host for light. An object has the same contrast at all wavelengths.

    A wavelength λ in vacuum has the frequency 299,792,458 / λ, and the wavenumber 2π·refractive_index / λ.
    """

    quantities = "refractive_index", "absorption"
    refractive_index: float

    def __post_init__(self) -> None:
        self.__dict__["refractive_index"] = positive(self.refractive_index, "the host's refractive index")

    @property
    def lossy(self) -> bool:
        return False

    def wavenumber(self, frequency: ArrayLike) -> Any:
        return _angular(frequency) * self.refractive_index / SPEED_OF_LIGHT + 0j

    def frequency(self, k: ArrayLike) -> Any:
        return np.real(k) * SPEED_OF_LIGHT / (2 * math.pi * self.refractive_index)

    def contrast(self, refractive_index: ArrayLike, absorption: ArrayLike, frequency: float) -> Any:
        """Returns the contrast q of a material. Its `absorption` is that of the intensity, in 1/m."""
        ratio = np.divide(refractive_index, self.refractive_index) + 0.5j * np.divide(
            absorption, self.wavenumber(frequency)
        )
        return np.real_if_close(ratio**2 - 1)

    def material(self, contrast: ArrayLike, frequency: float) -> tuple[Any, Any]:
        """Returns the refractive index and the absorption that have this contrast. It undoes `contrast`."""
        ratio = np.sqrt(np.add(contrast, 1 + 0j))
        return self.refractive_index * ratio.real, 2 * self.wavenumber(frequency).real * ratio.imag

    def with_wavenumber(self, k: complex, frequency: float) -> "Optical":
        return Optical(self.refractive_index * k.real / self.wavenumber(frequency).real)


def checked_host(host: object) -> Host | None:
    if host is not None and not isinstance(host, Host):
        raise InputError(f"host must be a Dielectric, a Fluid or an Optical host, not {type(host).__name__}")
    return host


def host_from(fields: dict[str, float] | None) -> Host | None:
    """Undoes `dataclasses.asdict`."""
    if fields is None:
        return None
    return (Fluid if "speed" in fields else Optical if "refractive_index" in fields else Dielectric)(**fields)


def host_in_words(host: Host, stated: Host) -> str:
    """Returns what sets the `host` apart from the `stated` one, such as "the speed 1501.5 m/s, not 1500"."""
    units = {"speed": " m/s", "conductivity": " S/m", "attenuation": " dB/cm at 1 MHz"}
    return "; ".join(
        f"the {name.replace('_', ' ')} {value:.5g}{units.get(name, '')}, not {vars(stated)[name]:.5g}"
        for name, value in vars(host).items()
        if not math.isclose(value, vars(stated)[name], rel_tol=1e-6)
    )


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
