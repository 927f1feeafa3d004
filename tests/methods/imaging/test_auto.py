"""`auto` on scenes that need its starts and its choices."""

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import ANTENNAS, AWAY, CENTRE, RADIUS, RING, X, Y, disc, headings, noisy
from scatterbench.media.scatterers import austria
from support import distance, gaussian


def test_auto_finds_the_austria_profile_from_one_frequency_where_gauss_newton_alone_fails():
    data = sb.simulate(austria, [5.34], sb.Acquisition.ring(16, 32, 4.7), tol=2e-2)
    for level, limit in ((0, 0.3), (0.1, 0.35)):
        image = sb.estimate("auto", noisy(data, level))
        assert distance(image(X, Y), austria(X, Y)) < limit
        assert "from csi" in image.notes[0] and not image.warnings
    assert headings(sb.diagnose(sb.estimate("tv", data), data)).startswith("the fit is poor")


def test_auto_finds_a_dense_rod():
    image = sb.estimate("auto", disc(8, (3,), ANTENNAS, 0.45))
    assert image(X, Y)[AWAY < 0.35].mean() == pytest.approx(8, abs=1)


def test_auto_draws_a_smooth_object_without_steps():
    lump = gaussian(0.4, CENTRE, 6)
    image = sb.estimate("auto", sb.simulate(lump, [2, 4, 6], RING, tol=1e-3, noise=0.02, seed=0))
    assert distance(image(X, Y), lump(X, Y)) < 0.05


def test_units_and_the_kind_of_receiver_do_not_matter():
    far = sb.Acquisition.ring(8, 28, far_field=True)
    data = sb.simulate(
        lambda x, y: 0.5 * (np.hypot(x - 0.003, y + 0.002) < 0.006), [450], far, width=0.01 * np.pi, tol=2e-2
    )
    image = sb.estimate("auto", data)
    assert distance(image(X / 100, Y / 100), 0.5 * (AWAY < RADIUS)) < 0.22
    assert not image.warnings


def test_two_pictures_that_fit_equally_are_reported():
    said = headings(sb.estimate("auto", disc(3, (3.5,), sb.Acquisition.ring(4, 4, 4.0))).warnings)
    assert "depends on the start" in said and "too few" in said
