"""The fixed scatterers."""

import numpy as np
import pytest
from skimage.data import shepp_logan_phantom

from scatterbench.media.catalogue import SCATTERERS
from scatterbench.media.medium import HALF, sample

CENTRES = (np.arange(400) + 0.5) * np.pi / 400 - np.pi / 2


def test_the_standard_objects():
    x = np.linspace(-HALF, HALF, 400)
    picture = SCATTERERS["shepp_logan"](x, x[::-1, None])
    assert (abs(2 * picture - shepp_logan_phantom()) < 0.01).mean() > 0.995
    austria = SCATTERERS["austria"](x[:, None], x)
    assert 4 * austria.mean() == pytest.approx(np.pi * (0.6**2 - 0.3**2 + 2 * 0.2**2), rel=0.01)
    assert (austria * x / HALF).sum() / austria.sum() == pytest.approx((-0.2 * 0.27 + 0.6 * 0.08) / 0.35, abs=2e-3)


@pytest.mark.parametrize("name", ["plane", "submarine"])
def test_stand_ins_have_their_depth_and_lie_inside(name):
    values = sample(SCATTERERS[name], CENTRES)
    assert values.min() == pytest.approx(-0.15, rel=1e-3)
    assert max(abs(values[[0, -1]]).max(), abs(values[:, [0, -1]]).max()) < 1e-3 * 0.15
