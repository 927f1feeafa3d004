"""A rig file as the geometry of a matrix's cells."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from scatterbench.errors import naming
from scatterbench.files.rig.schema import read_rig
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host


class RigSettings(NamedTuple):
    """What a rig decides of a cell.

    fields: those of `Scene`.
    k: in radians per metre, or None if the rig leaves them to the matrix.
    host: turns wavenumbers into frequencies, if the rig gives those.
    """

    fields: dict[str, Any]
    domain: Domain
    k: list[float] | None
    host: Host | None


def settings_of_rig(path: Path, name: str) -> RigSettings:
    rig = read_rig(path)
    with naming(path):
        acquisition, domain = rig.geometry()
    k, host = rig.band()
    antennas: dict[str, Any] = {
        "sources": acquisition.sources.tolist(),
        "receivers": acquisition.receivers.tolist(),
        "kind": acquisition.kind,
        "far_field": acquisition.far_field,
    }
    # A key stands in the recipe only where it is set, so that a new one renames no cell.
    antennas |= {"turning": True} if acquisition.turning else {}
    recipe: dict[str, Any] = {"acquisition": antennas, "domain": asdict(domain), "host": host and asdict(host)}
    recipe |= {"skip_neighbours": rig.skip_neighbours} if rig.skip_neighbours else {}
    recipe |= {"monostatic": True} if rig.is_monostatic else {}
    fields: dict[str, Any] = dict(zip(("n_sources", "n_receivers"), acquisition.mask.shape, strict=True))
    return RigSettings(
        fields | {"rig": name, "rig_recipe": json.dumps(recipe)},
        domain,
        None if k is None else sorted(k.tolist()),
        None if rig.frequencies is None else host,
    )
