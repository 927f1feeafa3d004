"""Which problems count as well posed."""

import numpy as np

import scatterbench as sb
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model.empty_space import is_well_posed
from scatterbench.inverse.model.problem import Setup


def test_the_short_cuts_are_kept_from_problems_that_would_magnify_their_errors():
    ring, arc = (Setup(4.0, sb.Acquisition.ring(aperture=angle), False, "spectral", 1e-4) for angle in (360, 90))
    visible, every = SineBasis(visible_modes(4, 12), False), SineBasis(np.ones((12, 12), bool), False)
    assert is_well_posed(ring, visible) and not is_well_posed(arc, visible)
    assert is_well_posed(ring, every, np.full((12, 12), 10.0)) and not is_well_posed(
        ring, every, np.full((12, 12), 1e-4)
    )
