"""The job behind the pictures of the scatterers and of the fields that they scatter."""

from dataclasses import asdict, replace

import numpy as np

from scatterbench.forward.model import VolumeSolution
from scatterbench.forward.resolution import Ladder, survey
from scatterbench.media.catalogue import SCATTERERS
from scatterbench.problem.acquisition import Acquisition
from scatterbench.seeds import SCORED
from scatterbench.storage.tables import write_table
from scatterbench.suite.jobs.images import PIXEL_CENTRES, image_row
from scatterbench.suite.matrix.scene import Scene

# The stand-ins in the backgrounds that the experiments give them, at the paper's δ.
_PICTURED = (("plane", "isotropic", 10.0), ("submarine", "anisotropic", 16.0))


def scattered_fields(output: str, scene: Scene) -> None:
    """Writes images of each scatterer, and of the field of waves along x and y without and with a background."""
    (k,) = scene.k
    rows = [
        image_row({"scatterer": name, "delta": 0.0, "k": k}, "truth", SCATTERERS[name])
        for name in ("bumps", "plane", "submarine")
    ]
    waves = Acquisition([(1, 0), (0, 1)], Acquisition.ring().receivers)
    for scatterer, background, delta in _PICTURED:
        for level in (0.0, delta):
            medium = replace(scene.with_media(scatterer, background), delta=level, strength="absolute").medium(
                SCORED, 0
            )
            solution, _ = Ladder("spectral", k, waves, 1e-6, survey(medium)).solve(medium)
            assert isinstance(solution, VolumeSolution)
            basis = solution.model.axis.basis(PIXEL_CENTRES)
            fields = basis @ np.moveaxis(solution.fields - solution.model.incident, 2, 0) @ basis.T
            labels = {"scatterer": scatterer, "delta": level, "k": k}
            rows += [
                image_row(labels, *part)
                for part in zip(("medium", "along_x", "along_y"), (medium, *fields), strict=True)
            ]
    write_table(rows, output, asdict(scene))
