"""The climb in long strides, which passes over some wavenumbers."""

from dataclasses import replace

import numpy as np

import scatterbench as sb
from dense_rings import POINTS, strong
from scatterbench.runtime.cores import using_cores
from support import distance


def test_auto_finds_strong_shapes_in_a_random_medium_and_the_cores_change_nothing():
    (truth, data), seen = strong(), []
    image = sb.estimate("auto", data, progress=seen.append)
    assert distance(image.on_grid(POINTS), truth) < 0.03
    assert not image.warnings and max(record.misfit for record in image.records[0]) < 0.02
    assert [record.k for record in seen] == [record.k for record in image.records[0]] == [2, 4, 6, 8, 10, 12]
    assert np.isnan([record.misfit for record in seen]).any()  # some were passed over
    with using_cores(2):
        assert distance(sb.estimate("auto", data).coefficients, image.coefficients) < 1e-6


def test_a_frequency_that_was_passed_over_is_still_heard():
    data = strong()[1]
    image = sb.estimate("auto", replace(data, field=data.field * np.array([1, 1, 1, 1j, 1, 1])[:, None, None]))
    assert np.argmax([record.misfit for record in image.records[0]]) == 3
    assert any("k = 8 disagrees" in note for note in image.notes)
