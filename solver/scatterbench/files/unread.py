"""What a file holds beside the measurements: what may be passed over, and what is out of scope."""

import re

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError

TURNING = (
    "detectors that turn with the source are not supported; give every receiver's position in the frame of the "
    "object, and share positions between sources"
)
TE = "TE polarisation does not obey the scalar equation that scatterbench solves; use the TM data"
THREE_DIMENSIONS = "three dimensions are not supported; give the data of one plane"

# A name made only of these words cannot change the physics. Any other that is not read is named in a warning.
_REMARKS = re.compile(
    r"(notes?|comments?|remarks?|description|title|label|long|name|author|operator|creator|created|institution|"
    r"licen[cs]e|history|software|version|date|timestamp|datetime|index|idx|id|row|no|nr|number|unnamed|\d+)"
)
_POLARISATION = r"pol(ari[sz]ation)?|mode"
_FLAT = 0.05  # the antennas' heights may differ by this share of their distance from the axis


def words(name: str) -> list[str]:
    """Of a name such as "TxRange (m)" or "tx_range", in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200]).lower())


def is_remark(name: str) -> bool:
    return all(_REMARKS.fullmatch(word) for word in words(name.replace("_level_", "_")))  # pandas writes that


def names_polarisation(name: str) -> bool:
    return any(re.fullmatch(_POLARISATION, word) for word in words(name))


def refuse_te(polarisation: str | None) -> None:
    if re.match(r"\W*TEz?\b", polarisation or "", re.IGNORECASE):
        raise InputError(TE)


def is_tm(polarisation: str | None) -> bool:
    """TE is refused, and anything else is not understood."""
    refuse_te(polarisation)
    return bool(re.match(r"\W*TMz?\b", polarisation or "", re.IGNORECASE))


def stated_polarisation(title: str) -> str | None:
    """From a text such as "Polarization : TM (E //)"."""
    stated = re.search(r"polari[sz]ation[^\w\n]*(T[EM])z?\b", title, re.IGNORECASE)
    return stated[1] if stated else None


def require_one_plane(name: str, heights: Array, points: Array) -> None:
    """Refuse antennas, at `points` (n, 2) and these `heights`, that do not lie in one plane."""
    if np.ptp(heights) > _FLAT * np.hypot(*points.T).max():
        raise InputError(f"{name} has heights from {heights.min():g} to {heights.max():g}, but {THREE_DIMENSIONS}")
