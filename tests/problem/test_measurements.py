"""What a data set keeps and refuses."""

from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from tank_scenes import FREQUENCIES, LIQUID, antennas

FAR = sb.Acquisition.ring(4, 32, far_field=True)


def test_far_and_near_receivers_are_stored_as_they_are(tmp_path):
    for acquisition in (replace(FAR, reference_distance=2.0), sb.Acquisition.ring(4, 32)):
        sb.Measurements([2.0], np.ones((1, 4, 32)), acquisition).save(tmp_path / "a.parquet")
        assert sb.load(tmp_path / "a.parquet").acquisition == acquisition


def test_measurements_keep_the_host_and_allow_antennas_in_the_corners_of_a_disc():
    k, field = LIQUID.wavenumber(FREQUENCIES), np.ones((3, 16, 16))
    data = sb.Measurements(k, field, antennas(0.1), width=0.16, host=LIQUID, disc=True)
    assert np.array_equal(data.wavenumbers, k.real)
    assert data.frequencies == pytest.approx(FREQUENCIES)
    for change, words in [
        ({"disc": False}, "in a corner.* must be round"),
        ({"width": 0.21}, "round domain of radius 0.105; the radius must be below 0.1$"),
        ({"disc": 0.08}, "True or False"),
        ({"wavenumbers": k, "host": sb.Dielectric(25, 0.4)}, "not one of the host's"),
        ({"wavenumbers": k, "host": None}, "lossy host"),
        ({"host": 25}, "a Dielectric, a Fluid or an Optical host"),
    ]:
        with pytest.raises(sb.InputError, match=words):
            replace(data, **change)
