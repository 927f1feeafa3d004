"""The units that a file may use. Each table gives a unit's size in SI, and "" stands for a unit that is not stated."""

import math
import re
import unicodedata
from collections.abc import Iterable

from scatterbench.arrays import Array
from scatterbench.problem.host import Host

HERTZ = {
    "Hz": 1.0,
    "kHz": 1e3,
    "MHz": 1e6,
    "GHz": 1e9,
    "THz": 1e12,
}  # as they are printed; the other tables are in lower case
LENGTHS = {"": 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "μm": 1e-6, "um": 1e-6, "nm": 1e-9}
FREQUENCIES = {"": 1.0} | {unit.lower(): size for unit, size in HERTZ.items()}
ANGLES = dict.fromkeys(("", "deg", "degree", "degrees", "°"), math.pi / 180) | dict.fromkeys(
    ("rad", "radian", "radians"), 1.0
)
WAVENUMBERS = {"": 1.0} | {f"{top}/{unit}": 1 / size for unit, size in LENGTHS.items() if unit for top in ("1", "rad")}
_UNIT_WORDS = {
    r"^(1|-|none|dimensionless|unitless)$": "",
    r"met(er|re)s?\b": "m",
    r"hertz": "hz",
    r"micro(ns?|m)\b": "um",
    r"^decibels?$": "db",
    **{rf"{word}(?=(m|hz)\b)": word[0] for word in ("centi", "milli", "nano", "kilo", "mega", "giga", "tera")},
    r"^([cm]?m)\^?[-−]1$": r"1/\1",
}


def plain_unit(text: str) -> str:
    """Returns our spelling of a unit such as "GHz", "millimetres" or "m^-1"."""
    unit = unicodedata.normalize("NFKC", text).lower().replace(" ", "")
    for pattern, short in _UNIT_WORDS.items():
        unit = re.sub(pattern, short, unit)
    return unit


class FrequencyWords:
    """Turns wavenumbers into words, as frequencies if `waves` is the medium that gives those."""

    def __init__(self, waves: Host | None, unit: float = 1.0) -> None:
        self._waves, self._unit = waves, unit

    def listed(self, wavenumbers: Iterable[float]) -> str:
        return ", ".join(map(self.one, wavenumbers))

    def one(self, k: float) -> str:
        if self._waves is None:
            return f"k = {k:.6g}"
        hertz = self._waves.frequency(k / self._unit)
        unit = next((unit for unit in reversed(HERTZ) if hertz > 0.9999999 * HERTZ[unit]), "Hz")
        return f"{hertz / HERTZ[unit]:.6g} {unit}"

    def summary(self, wavenumbers: Array) -> str:
        if len(wavenumbers) <= 8:
            return self.listed(wavenumbers)
        return f"{len(wavenumbers):,} frequencies from {self.one(wavenumbers.min())} to {self.one(wavenumbers.max())}"
