"""The Gaussian field against its stated correlation."""

import numpy as np
import pytest

from scatterbench.media.gaussian_field import gaussian_field


@pytest.mark.parametrize(("along", "across", "angle"), [(0.3, 0.3, 0), (0.2, 0.8, 30), (3.0, 0.3, 115)])
def test_the_covariance_is_the_stated_one_up_to_the_corners(along, across, angle):
    rng, kind = np.random.default_rng(0), gaussian_field(along, across, angle)
    points = np.array([0, 0.2, 0.2j, 0.2 + 0.2j, -0.3 + 0.4j, 1.57 + 1.57j, 1.4 + 1.57j, -1.57 + 1.57j])
    values = np.array([kind.draw(rng, 100)(points.real, points.imag) for _ in range(2500)])
    steps = (points[:, None] - points) * np.exp(-1j * np.radians(angle))
    stated = np.exp(-((steps.real / along) ** 2 + (steps.imag / across) ** 2) / 2)
    assert abs(values.T @ values / len(values) - stated).max() < 4 * (2 / len(values)) ** 0.5
