"""The result of a method that does not work in the sine basis, as a Reconstruction."""

from collections.abc import Sequence

import numpy as np

from scatterbench.arrays import count
from scatterbench.errors import InputError
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.measurements import Measurements
from scatterbench.media.medium import Medium, on_unit_square
from scatterbench.media.sines import PAPER_MODES, project


def to_reconstruction(contrasts: Sequence[Medium], data: Measurements, *, n_modes: int = PAPER_MODES) -> Reconstruction:
    """Project estimates q(x, y), one for each of the data's wavenumbers in increasing order, onto the basis."""
    if callable(contrasts) or len(contrasts) != len(data.wavenumbers):
        raise InputError(f"give a list of {len(data.wavenumbers)} contrasts, one for each wavenumber")
    coefficients = [project(on_unit_square(q, data.width), count(n_modes, "n_modes"))[0] for q in contrasts]
    return Reconstruction(np.sort(data.wavenumbers), np.array(coefficients), width=data.width)
