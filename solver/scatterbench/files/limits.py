"""What a file may hold: the limits on its size, and the physics that is out of scope."""

import re

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_ROWS = 5_000_000
MAX_SHAPE = {"wavenumbers": 100_001, "sources": 1000, "receivers": 2000}
MAX_CELLS = 20_000_000
MAX_SAMPLES = 200_000  # of one time trace
MAX_USED = 1000  # of a file's wavenumbers
MAX_ENTRIES, MAX_DEPTH = 100_000, 32  # named arrays, and the levels of groups or structs that hold them
MAX_PIXELS = 5000  # along a side of an image

TURNING = (
    "a detector that turns with the plane waves is described in a rig, as receivers: {turning: true, count: …, "
    "spacing: …, distance: …}, and its values are an array (source, receiver)"
)
TE = "TE polarisation does not obey the scalar equation that scatterbench solves; use the TM data"
THREE_DIMENSIONS = "three dimensions are not supported; give the data of one plane"

_POLARISATION = r"pol(ari[sz]ation)?|mode"
_FLAT = 0.05  # the antennas' heights may differ by this share of their distance from the axis


def require_rows(n: int) -> None:
    if n == 0:
        raise InputError("the file holds no measurements")
    if n > MAX_ROWS:
        raise InputError(f"{n:,} measurements are past the limit of {MAX_ROWS:,}")


def require_shape(shape: tuple[int, ...]) -> None:
    for (name, limit), n in zip(MAX_SHAPE.items(), shape, strict=True):
        if n > limit:
            raise InputError(f"{n:,} distinct {name} are past the limit of {limit:,}")
    if np.prod(shape) > MAX_CELLS:
        raise InputError(f"wavenumbers × sources × receivers = {np.prod(shape):,} is past the limit of {MAX_CELLS:,}")


def words(name: str) -> list[str]:
    """Returns the words of a name such as "TxRange (m)" or "tx_range", in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200]).lower())


def names_polarisation(name: str) -> bool:
    return any(re.fullmatch(_POLARISATION, word) for word in words(name))


def refuse_te(polarisation: str | None) -> None:
    if re.match(r"\W*TEz?\b", polarisation or "", re.IGNORECASE):
        raise InputError(TE)


def is_tm(polarisation: str | None) -> bool:
    """Returns whether the text says TM, and refuses one that says TE."""
    refuse_te(polarisation)
    return bool(re.match(r"\W*TMz?\b", polarisation or "", re.IGNORECASE))


def stated_polarisation(title: str) -> str | None:
    """Returns "TM" or "TE" from a text such as "Polarization : TM (E //)", or None if it states neither."""
    stated = re.search(r"polari[sz]ation[^\w\n]*(T[EM])z?\b", title, re.IGNORECASE)
    return stated[1] if stated else None


def require_one_plane(name: str, heights: Array, points: Array) -> None:
    """Refuses antennas, at `points` (n, 2) and these `heights`, that do not lie in one plane."""
    if np.ptp(heights) > _FLAT * np.hypot(*points.T).max():
        raise InputError(f"{name} has heights from {heights.min():g} to {heights.max():g}, but {THREE_DIMENSIONS}")
