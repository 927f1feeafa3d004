"""Many antennas as a few waves."""

import numpy as np
import pytest

import scatterbench as sb
from dense_rings import ACQUISITIONS, CENTRE, DENSE
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.radial import mie_field, radial_field
from support import distance, gaussian


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
@pytest.mark.parametrize("name", ACQUISITIONS)
def test_compressed_antennas_meet_tol(name, tol):
    acquisition = ACQUISITIONS[name]
    exact = radial_field(lambda r: 0.8 * np.exp(-12 * r**2), 3, acquisition, 1.35, CENTRE) * acquisition.mask
    assert distance(sb.simulate(gaussian(0.8, CENTRE, 12), [3], acquisition, tol=tol).field[0], exact) < tol


def test_compressed_antennas_meet_tol_on_a_strong_disc():
    data = sb.simulate(lambda x, y: 2.0 * (np.hypot(x, y) < 1.2), [7], DENSE, tol=1e-3)
    assert distance(data.field[0], mie_field([1.2], [2.0], 7, DENSE)) < 1e-3


def test_the_waves_stop_growing_with_the_antennas():
    models = [ForwardModel("spectral", 8.0, 10, 1e-3, sb.Acquisition.ring(n, n, 30)) for n in (120, 480)]
    assert abs(np.diff([model.incident.shape[2] for model in models])) <= 2
    assert max(models[1].incident.shape[2], models[1].receivers.span.shape[1]) < 4 * 8 + 25
