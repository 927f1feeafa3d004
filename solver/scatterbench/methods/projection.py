"""The result of a method that does not work in the sine basis, as a Reconstruction."""

from collections.abc import Sequence

import numpy as np

from scatterbench.arrays import count
from scatterbench.errors import InputError
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.media.medium import Medium
from scatterbench.media.sines import PAPER_MODES, project
from scatterbench.problem.measurements import Measurements


def to_reconstruction(contrasts: Sequence[Medium], data: Measurements, *, n_modes: int = PAPER_MODES) -> Reconstruction:
    """Project estimates q(x, y), one for each of the data's wavenumbers in increasing order, onto the basis."""
    if callable(contrasts) or len(contrasts) != len(data.wavenumbers):
        raise InputError(f"give a list of {len(data.wavenumbers)} contrasts, one for each wavenumber")
    coefficients = [project(data.domain.medium(q), count(n_modes, "n_modes"))[0] for q in contrasts]
    return Reconstruction(np.sort(data.wavenumbers), np.array(coefficients), width=data.width)
