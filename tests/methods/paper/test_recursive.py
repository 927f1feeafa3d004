"""Recursive linearization, against the published curve and media that its basis holds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import scatterbench as sb
from scatterbench.analysis.published import published_errors
from scatterbench.inverse.model.empty_space import born_matrix
from scatterbench.inverse.model.problem import Problem
from scatterbench.media.backgrounds import resonant
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.prior import mode_variances
from scatterbench.media.scatterers import bumps, submarine
from scatterbench.media.sines import Series
from scatterbench.methods.paper.recursive import climb_with_priors
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.stage import Progress, Stage
from scatterbench.suite.jobs.distances import relative_errors as errors
from slanted_scenes import block, error, scan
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


@pytest.fixture(scope="module")
def scans():
    return [scan(block, index) for index in range(6)]


RING = sb.Acquisition.ring(8, 16)


def test_the_weights_maximise_the_density_of_the_data():
    """In a medium so weak that the data are Gaussian, with the covariance J V Jᵀ + σ²I."""
    rng, priors = np.random.default_rng(0), [sb.Prior(t, weight="evidence") for t in ((1, 0.02), (0.02, 1))]
    spectra = [mode_variances(prior, 10) for prior in priors]
    total = Series(np.sqrt(1e-10 * spectra[0] + 9e-10 * spectra[1]) * rng.standard_normal((10, 10)))
    data, settings = sb.simulate(total, [5.0], sb.Acquisition.ring(12, 32), noise=0.05, seed=1), sb.Settings(n_modes=10)
    problem = Problem(data, settings)
    chosen = [result.weights for result in climb_with_priors(problem, Priors(*priors))[0]]

    stage = Stage.of(problem, problem.channels[0], Priors(None, sb.Prior()))
    fit = stage.start(Progress.none(problem))[1].top_fit
    matrix, pull = born_matrix(stage.channel.setup, stage.basis).astype(float), -fit.term.gradient(fit)

    def cost(logs):
        variances = sum(spectrum.ravel() * np.exp(-log) for spectrum, log in zip(spectra, logs, strict=True))
        fitted = pull @ np.linalg.solve(matrix + np.diag(1 / variances), pull)
        return np.linalg.slogdet(np.eye(100) + matrix * variances)[1] - fitted / stage.channel.noise.stated_variance

    best = np.exp(minimize(cost, [0.0, 0.0], method="Nelder-Mead").x)
    assert [chosen[0]["scatterer"], chosen[0]["background"]] == pytest.approx(best, rel=0.25)


def test_evidence_separates_disjoint_spectra(ring):
    rng, prior = np.random.default_rng(1), sb.Prior(weight="evidence", min_order=9)
    q = Series(0.02 * rng.standard_normal((12, 12)) * mode_variances(sb.Prior(max_order=8), 12) ** 0.5)
    media = [add(q, Series(0.1 * rng.standard_normal((12, 12)) * mode_variances(prior, 12) ** 0.5)) for _ in range(2)]
    data = [sb.simulate(medium, [2.0, 3.0, 4.0], ring, tol=1e-4) for medium in media]
    images = [
        sb.estimate("mimdp", data, background_prior=replace(prior, weight=weight), n_modes=12)
        for weight in ("evidence", 1.0)
    ]
    assert error(images[0], q) < 0.7 * error(images[1], q)


def test_evidence_is_refused_where_it_cannot_work(scans):
    prior = sb.Prior(weight="evidence")
    with pytest.raises(sb.InputError, match="only sisdp and mimdp"):
        sb.estimate("coupled", scans, background_prior=prior)
    with pytest.raises(sb.InputError, match="only sisdp and mimdp"):
        sb.predict_error(sb.Prior(), prior, RING, 2.0)
    with pytest.raises(sb.InputError, match="same shape"):
        sb.estimate("sisdp", scans[0], background_prior=prior, scatterer_prior=replace(prior, tensor=(2, 2)))
    with pytest.raises(sb.InputError, match='or "evidence", not'):
        sb.Prior(weight="search")
