"""born, csi, tv and auto against exact fields, and the verdicts on their pictures."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.radial import radial_field
from scatterbench.inverse.model.quadratic import Quadratic
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.scatterers import austria
from scatterbench.media.sines import sines
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from support import distance, gaussian

RING = sb.Acquisition.ring(8, 28, 4.0)
ANTENNAS = sb.Acquisition(-4.2 * RING.sources, RING.receivers, kind="point")
CENTRE, RADIUS = (0.3, -0.2), 0.6
X, Y = np.meshgrid(*[np.linspace(-np.pi / 2, np.pi / 2, 161)] * 2, indexing="ij")
AWAY = np.hypot(X - CENTRE[0], Y - CENTRE[1])


@cache
def disc(contrast=0.5, wavenumbers=(1.5, 3, 4.5), acquisition=RING, radius=RADIUS):
    field = [radial_field(lambda r: contrast, k, acquisition, radius, CENTRE) for k in wavenumbers]
    return sb.Measurements(wavenumbers, field, acquisition)


def noisy(data, level, seed=0):
    draw = np.random.default_rng(seed).standard_normal((*data.field.shape, 2)) @ [1, 1j]
    scale = np.linalg.norm(data.field, axis=(1, 2)) / np.linalg.norm(draw, axis=(1, 2))
    return replace(data, field=data.field + level * scale[:, None, None] * draw)


def error(image, contrast, radius=RADIUS):
    return distance(image(X, Y), contrast * (radius > AWAY))


def headings(warnings):
    return " | ".join(warning.partition(":")[0] for warning in warnings)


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


def test_born_is_right_for_a_weak_object_and_is_doubted_for_a_strong_one():
    lump = gaussian(0.01, CENTRE, 4)
    field = [radial_field(lambda r: lump(CENTRE[0] + r, CENTRE[1]), k, RING, 1.6, CENTRE) for k in (2, 4)]
    assert distance(sb.estimate("born", sb.Measurements([2, 4], field, RING))(X, Y), lump(X, Y)) < 0.08
    assert "the fit is poor" in headings(sb.diagnose(sb.estimate("born", disc(1.5)), disc(1.5)))


@pytest.mark.parametrize("method", ["born", "csi", "tv", "auto"])
def test_bounds_hold(method):
    pixels = sb.estimate(method, disc(0.3 + 0.1j, (3,)), bounds=(0, 0.2), absorbing=True).pixels
    assert (pixels.real.min(), pixels.real.max()) == pytest.approx((0, 0.2), abs=1e-9)
    assert pixels.imag.min() > -1e-9 and pixels.imag.max() > 0.05


@pytest.mark.parametrize(
    ("bounds", "message"), [((2, 1), "low < high"), ((1, 3), "permittivity less 1"), (3, "pair"), ((0, np.nan), "low")]
)
def test_bad_bounds_are_refused(bounds, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Settings(bounds=bounds)


@pytest.mark.parametrize("phaseless", [False, True])
def test_the_quadratic_model_has_the_misfits_slope_and_curvature(phaseless):
    lump = gaussian(0.4, CENTRE, 4)
    problem = PixelProblem(sb.simulate(lump, [2, 3], ANTENNAS, tol=1e-4, phaseless=phaseless), sb.Settings())
    centres = pixel_centres(problem.n_pixels)
    exact = lump(centres[:, None], centres)
    point = problem.point(0.9 * exact)
    model = Quadratic.around(point, point.variances)
    step = 0.005 * np.random.default_rng(0).standard_normal((3, 3)) + np.diag([0.02, 0, 0])
    packed = model.reduced.pack(np.pad(step, (0, len(model.reduced.modes) - 3)))
    change = sines(centres, 3) @ step @ sines(centres, 3).T

    def value(pixels):
        x = problem.basis.pack(pixels)
        return sum([fit.term.evaluate(x, close=True).value for fit in point.fits] / point.variances)

    up, here, down = (value(point.coefficients + sign * change) for sign in (1, 0, -1))
    assert (up - down) / 2 == pytest.approx(model.gradient @ packed, rel=0.05)
    assert up + down - 2 * here == pytest.approx(packed @ model.matrix @ packed, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_told_from_errors_of_the_model(seed):
    exact = disc(acquisition=sb.Acquisition.ring(12, 60, 4.0))
    for gain in (1.0, 1.2):
        problem = PixelProblem(noisy(exact, 0.1, seed), sb.Settings())
        fit = problem.point(problem.empty()).top_fit
        errors = replace(fit, residual=fit.term.channel.residual(gain * exact.field[-1])).errors
        assert np.sqrt([errors.white, errors.systematic]) == pytest.approx([0.1, gain - 1], abs=0.02)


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


def spoilt(factor, wavenumbers=(3,)):
    data = disc(0.5, wavenumbers, ANTENNAS)
    return replace(data, field=data.field * factor)


@pytest.mark.parametrize(
    ("make", "options", "expected"),
    [
        (lambda: spoilt(4 / 1j), {}, "the source seems to be H₀ and not (i/4)H₀ | the fit is poor"),
        (lambda: spoilt([[[1j]], [[1]], [[1]]], (1.5, 3, 4.5)), {}, "the fit is poor"),
        (lambda: spoilt(np.exp(-0.9j)), {"absorbing": True}, "the result is not physical"),
        (lambda: disc(0.5, (4,), sb.Acquisition.ring(8, 28, 4.0, aperture=50)), {}, "the antennas see too little"),
        (lambda: disc(0.5, (1,), RING, 0.3), {}, "finer than the data resolve"),
    ],
)
def test_auto_warns_and_never_advises_to_conjugate_in_vain(make, options, expected):
    warnings = sb.estimate("auto", make(), **options).warnings
    assert expected in headings(warnings)
    assert "conjugate" not in " ".join(warnings)


def test_detectors_that_turn_with_the_source_are_named_as_a_cause():
    data = disc(0.5, (3,), sb.Acquisition.ring(8, 32, 4.0))
    turned = [[np.roll(row, -4 * source) for source, row in enumerate(data.field[0])]]
    assert "detectors that turn" in " ".join(sb.estimate("auto", replace(data, field=turned)).warnings)


def test_a_stated_noise_level_tightens_the_verdict():
    data = spoilt([[[np.exp(0.2j)]], [[np.exp(-0.2j)]], [[1]]], (1.5, 3, 4.5))
    image = sb.estimate("tv", data)
    assert sb.diagnose(image, data) == sb.diagnose(image, replace(data, noise=0.25)) == []
    (warning,) = sb.diagnose(image, replace(data, noise=0.01))
    assert all(words in warning for words in ("noise level of 0.01", "lossy host", "calibration"))


def test_two_pictures_that_fit_equally_are_reported():
    said = headings(sb.estimate("auto", disc(3, (3.5,), sb.Acquisition.ring(4, 4, 4.0))).warnings)
    assert "depends on the start" in said and "too few" in said
