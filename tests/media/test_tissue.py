import numpy as np
import pytest

from scatterbench.media.catalogue import SCATTERERS, member
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.tissue import WATER


@pytest.mark.parametrize("family", ["breast", "dense_breast"])
def test_a_slice_has_the_speeds_of_tissue_and_water_around_it(family):
    points, lesions = pixel_centres(128), 0
    for index in range(12):
        contrast = member(SCATTERERS[family], 0, index)
        values = contrast.on_grid(points)
        np.testing.assert_allclose(contrast(points[:, None], points), values, atol=1e-12)
        assert abs(np.concatenate([values[[0, -1]], values.T[[0, -1]]])).max() < 1e-3
        speeds = WATER / np.sqrt(1 + values)
        assert 1467 < speeds.min() < 1470 and speeds.max() < 1581
        lesions += speeds.max() > 1575
    assert 0 < lesions < 12
