"""Recursive linearization, against the published curve and media that its basis holds."""

from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.analysis.published import published_errors
from scatterbench.media.backgrounds import resonant
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.scatterers import bumps, submarine
from scatterbench.media.sines import Series
from scatterbench.suite.jobs.distances import relative_errors as errors
from support import add, distance, gaussian, sine_series

PAPER_RING, LOW_BAND = sb.Acquisition.ring(), np.arange(1, 9.6, 0.5)


@pytest.mark.parametrize("width", [np.pi, 40.0])
def test_inversion_recovers_what_its_modes_hold(width):
    scale, truth = width / np.pi, sine_series(0, 0.05)
    far = sb.Acquisition.ring(12, 24, far_field=True)
    data = sb.simulate(lambda x, y: truth(x / scale, y / scale), np.array([1, 1.5, 2]) / scale, far, width=width)
    points = np.linspace(-1.5, 1.5, 21)
    assert distance(sb.invert(data).on_grid(points * scale), truth.on_grid(points)) < 0.01


def test_the_curve_without_background_meets_the_published_one():
    image = sb.invert(sb.simulate(bumps, LOW_BAND, PAPER_RING, tol=1e-5))
    published = published_errors().query("method == 'rla'").sort_values("k").error
    assert image.converged
    assert abs(errors(image, bumps) - published).max() <= 1.5e-3


@pytest.mark.parametrize("case", ["weak", "strong", "priors"])
def test_default_stopping_moves_no_error_from_the_strict_one(case):
    rng, truth, method, priors = np.random.default_rng(0), bumps, "rla", {}
    background, k = resonant(rng, 10 if case == "weak" else 80), LOW_BAND
    if case == "priors":
        truth, method, background, k = submarine, "sisdp", BACKGROUNDS["anisotropic"].draw(rng, 16 / 30), LOW_BAND[:9]
        priors = {"scatterer_prior": sb.Prior((10, 1e-4)), "background_prior": sb.Prior((1e-4, 10))}
    data = sb.simulate(add(truth, background), k, PAPER_RING, tol=1e-5)
    default, strict = (
        errors(sb.estimate(method, data, stopping=rule, **priors), truth) for rule in ("default", "strict")
    )
    assert (abs(default - strict) <= np.maximum(5e-3 * strict, 2e-4)).all()


@pytest.mark.parametrize("solver", ["spectral", "hps"])
@pytest.mark.parametrize("kind", ["plain", "phaseless", "absorbing", "points", "known background"])
def test_a_medium_in_the_basis_is_recovered(solver, kind, ring):
    truth = sine_series(0, 0.04)
    if kind == "absorbing":
        truth = Series(truth.coefficients + 1j * sine_series(1, 0.02).coefficients)
    acquisition = sb.Acquisition(4 * ring.sources, ring.receivers, kind="point") if kind == "points" else ring
    known = gaussian(0.3, (0.4, 0)) if kind == "known background" else None
    data = sb.simulate(add(truth, known) if known else truth, [2.5, 1, 2], acquisition, phaseless=kind == "phaseless")
    image = sb.invert(data, solver=solver, background=known, absorbing=kind == "absorbing")
    assert image.converged
    assert distance(image.coefficients[-1], truth.coefficients) < 1e-3
    assert [record.k for record in image.records[0]] == [1, 2, 2.5]
    assert np.count_nonzero(image.at(1).coefficients[-1]) == 1


def test_physical_units():
    truth, scale = sine_series(0, 0.04), 0.2 / np.pi
    data = sb.simulate(
        lambda x, y: truth(x / scale, y / scale),
        np.array([1, 2.5]) / scale,
        sb.Acquisition.ring(12, 32, 0.3),
        width=0.2,
    )
    x = np.linspace(-0.15, 0.15, 7)
    assert distance(sb.invert(data)(x, 0.03), truth(x / scale, 0.03 / scale)) < 1e-3


def test_damping_rescues_noisy_data_from_a_quarter_circle():
    data = sb.simulate(bumps, np.arange(1, 6.1), sb.Acquisition.ring(12, 32, aperture=90), noise=0.1, seed=0)
    damped, free = (errors(sb.invert(data, damping=damping), bumps)[-1] for damping in (True, False))
    assert damped < 0.75 < free
    assert errors(sb.invert(replace(data, noise=None)), bumps)[-1] < 0.75


def test_no_signal_gives_no_contrast(ring):
    image = sb.invert(sb.simulate(lambda x, y: 0, [1, 2], ring))
    assert image.converged
    assert not image.coefficients.any()
