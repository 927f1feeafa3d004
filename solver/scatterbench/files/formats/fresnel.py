"""The Institut Fresnel's 2001 and 2005 microwave measurements, TM polarisation.

Belkebir and Saillard, Inverse Problems 17 (2001) 1565; Geffrin, Sabouroux and Eyraud, Inverse Problems 21
(2005) S117. The files give indices, not positions, so the geometry comes from those articles.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.containers.text import RowFormat, decimal_mark, numbers, read_cells
from scatterbench.files.formats.table import finite, gather, require_all
from scatterbench.files.limits import TE, is_tm, stated_polarisation
from scatterbench.files.recording import Recording
from scatterbench.forward.waves import green_kernel
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.host import SPEED_OF_LIGHT, Dielectric, Host

_USUAL_WIDTH = 0.2
_COLUMNS = ("source", "receiver", "frequency", "Re total", "Im total", "Re incident", "Im incident")
_ROW = re.compile(r"\s*\d+\s+\d+(\s+[-+]?[\d.,]+([eE][-+]?\d+)?){5}\s*")


class _Rig(NamedTuple):
    source_radius: float  # metres
    receiver_radius: float
    positions: int  # of the receiver round the circle; a source uses those from 60° to 300° away


_RIG_2001, _RIG_2005 = _Rig(0.72, 0.76, 72), _Rig(1.67, 1.67, 360)


def first_row(lines: list[str]) -> int | None:
    """Returns the index of the first line of data, if the text has the Institut Fresnel's layout."""
    return next((index for index, line in enumerate(lines[:40]) if _ROW.fullmatch(line)), None)


def read_fresnel(text: str, title: list[str], name: str, host: Host | None) -> Recording:
    """Returns the calibrated recording. `title` has the lines above `first_row`, and `host` is the rig's.

    Lengths are in metres. The field is calibrated to a unit line source, and keeps the file's exp(+iωt).
    Each source and frequency gets one factor, which is the measured incident field over a line source's at the receiver
    opposite. The largest receiver index tells the two rigs apart.
    """
    if host and abs(host.wavenumber(1e9) / Dielectric(1).wavenumber(1e9) - 1) > 1e-3:
        raise InputError(f"the rig's host is {host}, but the Institut Fresnel's is air")
    _require_tm("\n".join(title), name)
    start = len(title)
    # A damaged first row must be reported, not taken for part of the title.
    while start and re.match(r"\s*\d+\s+\d+\s", title[start - 1]):
        start -= 1
    cells, place = read_cells(text, start, RowFormat(" ", len(_COLUMNS), range(len(_COLUMNS)), comment="#"))
    mark = decimal_mark(cells.values())
    source, receiver, gigahertz, *parts = (
        finite(numbers(cells.pop(position), column, mark, place), column, place)
        for position, column in enumerate(_COLUMNS)
    )
    require_all(gigahertz > 0, gigahertz, place, "the frequency must be > 0, not {:g}")
    for column, indices in (("source", source), ("receiver", receiver)):
        require_all(np.isin(indices, np.arange(1, 362)), indices, place, f"{column} index {{:g}} is not from 1 to 360")

    rig = _RIG_2001 if receiver.max() <= _RIG_2001.positions + 1 else _RIG_2005
    frequencies, index = np.unique(gigahertz, return_inverse=True)
    cells_of_rows = index, source.astype(int) - 1, (receiver.astype(int) - 1) % rig.positions
    shape = (len(frequencies), int(source.max()), rig.positions)
    total, mask = gather(parts[0] - 1j * parts[1], cells_of_rows, shape, place)
    incident = gather(parts[2] - 1j * parts[3], cells_of_rows, shape, place)[0]

    facing = _source_positions(mask, rig)
    wavenumbers = 2 * math.pi * frequencies * 1e9 / SPEED_OF_LIGHT
    opposite = incident[:, np.arange(len(mask)), (facing + rig.positions // 2) % rig.positions]
    if not opposite.all():
        raise InputError("the incident field opposite a source is zero, so the data cannot be calibrated")
    gain = opposite / green_kernel(1.0, wavenumbers * (rig.source_radius + rig.receiver_radius))[:, None]
    angles = 2 * math.pi * np.arange(rig.positions) / rig.positions
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    acquisition = Acquisition(rig.source_radius * circle[facing], rig.receiver_radius * circle, kind="point", mask=mask)
    field = (total - incident) / gain[:, :, None]
    # Their residual comes from the horns, which no gain describes.
    return Recording(
        wavenumbers,
        acquisition,
        field.conj(),
        calibrated=True,
        in_hertz=True,
        usual_width=_USUAL_WIDTH,
        conjugate=True,
        gains="exact",
    )


def _require_tm(title: str, name: str) -> None:
    if not is_tm(stated_polarisation(title)) and re.search(r"[a-z]TE(?![A-Za-z])", name):
        raise InputError(TE)


def _source_positions(mask: Array, rig: _Rig) -> Array:
    """Returns each source's place among the receiver positions, checked against the arc of its receivers."""
    n_sources = len(mask)
    facing = np.arange(n_sources) * rig.positions // n_sources
    away = (np.arange(rig.positions) - facing[:, None]) % rig.positions * 360 // rig.positions
    if n_sources < 8 or (mask != ((away >= 60) & (away <= 300))).any():
        raise InputError(
            f"the {n_sources} sources do not go evenly round the circle, each with all its receivers from 60° "
            "to 300° away, as the Institut Fresnel's do"
        )
    return facing
