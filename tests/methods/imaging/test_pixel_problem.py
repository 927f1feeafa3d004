"""What all methods on pixels share: the picture of a disc, the bounds and the tolerance."""

import pytest

import scatterbench as sb
from exact_discs import AWAY, RADIUS, X, Y, disc, error, noisy
from support import distance


def recorded_and_true_misfits(method, data, **options):
    image = sb.estimate(method, data, **options)
    field = sb.simulate(image.pixels[-1], data.wavenumbers, data.acquisition, tol=2e-5).field
    return image, image.records[0][-1].misfit, distance(field, data.field)


@pytest.mark.parametrize("method", ["born", "csi", "tv", "auto"])
def test_a_small_tol_is_honoured_on_pixels(method):
    image, recorded, true = recorded_and_true_misfits(method, disc(1.0, (3,)), tol=1e-4)
    assert abs(recorded - true) < 1e-4
    assert "tol_not_reached" not in [warning.code for warning in image.warnings]


def test_without_a_tol_the_grid_is_within_a_tenth_of_the_misfit_or_the_pixels_own_error():
    image, recorded, true = recorded_and_true_misfits("tv", disc(1.0, (3,)))
    assert abs(recorded - true) < max(3e-3, true / 10)
    assert not image.warnings and not image.notes


def test_a_tol_out_of_reach_is_named(monkeypatch):
    monkeypatch.setattr("scatterbench.forward.resolution._MOST_NODES", 40)
    monkeypatch.setattr("scatterbench.forward.resolution._MOST_GROWTH", 1)
    (warning,) = sb.estimate("tv", disc(1.0, (3,)), tol=1e-7).warnings
    assert warning.code == "tol_not_reached" and "tol = 1e-07" in warning


@pytest.mark.parametrize(("method", "limit"), [("csi", 0.3), ("tv", 0.22), ("auto", 0.22)])
def test_a_disc_comes_out_round_and_at_its_height(method, limit):
    seen, data = [], noisy(disc(), 0.02)
    image = sb.estimate(method, data, progress=seen.append)
    assert error(image, 0.5) < limit
    assert image(X, Y)[AWAY < 0.4].mean() == pytest.approx(0.5, abs=0.03)
    assert (image(X, Y)[AWAY < RADIUS - 0.08] > 0.25).all()
    assert (image(X, Y)[AWAY > RADIUS + 0.08] < 0.25).all()
    assert [record.k for record in seen] == [record.k for record in image.records[0]] == [1.5, 3, 4.5]
    assert max(record.misfit for record in image.records[0]) < 0.05
    assert sb.diagnose(image, data) == []


@pytest.mark.parametrize("method", ["born", "csi", "tv", "auto"])
def test_bounds_hold(method):
    pixels = sb.estimate(method, disc(0.3 + 0.1j, (3,)), bounds=(0, 0.2), absorbing=True).pixels
    assert (pixels.real.min(), pixels.real.max()) == pytest.approx((0, 0.2), abs=1e-9)
    assert pixels.imag.min() > -1e-9 and pixels.imag.max() > 0.05
