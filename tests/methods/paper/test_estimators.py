"""The paper's lemmas, E(η), and the methods with priors against plain solves."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.media.prior import mode_variances
from scatterbench.media.sines import Series
from sine_scenes import PlainProblem, Q, data_of, last
from support import add, distance, sine_series


def negative(series):
    return Series(-series.coefficients)


def test_lemma_sisdnp_and_misdnp_both_recover_q_plus_eta_less_its_mean():
    mean, eta, spread = (sine_series(seed, 0.02) for seed in (1, 2, 3))
    data, expected = data_of(Q, eta), Q.coefficients + eta.coefficients - mean.coefficients
    guesses = [add(mean, spread), add(mean, negative(spread))]
    for method in ("sisdnp", "misdnp"):
        assert (
            distance(last(sb.estimate(method, data, background_mean=mean, background_samples=guesses)), expected) < 1e-3
        )


def test_lemma_simdnp_tends_to_the_clean_solution_in_the_born_regime():
    def gap(size):
        q, eta = sine_series(0, size), sine_series(1, size)
        return distance(
            last(sb.estimate("simdnp", [data_of(q, eta), data_of(q, negative(eta))], tol=1e-6)), q.coefficients
        )

    # The mean of the data keeps the second Born term, so the relative gap is proportional to the contrast.
    assert [gap(1e-2), gap(1e-4)] == pytest.approx([10 * gap(1e-3), gap(1e-3) / 10], rel=0.1)


def test_lemma_the_mean_misfit_has_the_minimiser_of_the_mean_data():
    data, plain = [data_of(Q, sine_series(seed, 0.03)) for seed in (1, 2, 3)], PlainProblem()
    mask = last(sb.estimate("simdnp", data, n_modes=3)) != 0
    (expected,) = plain.solve(lambda x: [*(plain.residual(x[0] * mask, data_set) for data_set in data), x[0][~mask]], 1)
    assert distance(last(sb.estimate("simdnp", data, n_modes=3)), expected) < 1e-3


@pytest.mark.filterwarnings("ignore:.* has no effect on")
@pytest.mark.parametrize("solver", ["spectral", "hps"])
@pytest.mark.parametrize("method", ["sisdnp", "misdnp", "mimdnp", "simdnp", "sisdp", "mimdp", "coupled"])
def test_the_mean_background_comes_off_exactly_once(method, solver):
    mean = sine_series(1, 0.03)
    data = [data_of(Q, mean, k=[2.5])] * (2 if method in ("mimdnp", "simdnp", "mimdp", "coupled") else 1)
    image = sb.estimate(
        method,
        data,
        background_mean=mean,
        background_samples=[mean],
        background_prior=sb.Prior(),
        solver=solver,
        n_modes=6,
    )
    assert distance(last(image), Q.coefficients[:6, :6]) < 2e-3


@pytest.mark.parametrize(("method", "n"), [("sisdp", 1), ("coupled", 1), ("coupled", 3)])
def test_methods_with_priors_match_a_plain_solve_for_q_and_every_eta(method, n):
    data, plain = [data_of(Q, sine_series(seed, 0.05)) for seed in range(1, n + 1)], PlainProblem()
    on_q, on_eta = sb.Prior((2, 0.5), weight=0.02), sb.Prior((0.3, 3), weight=0.05)
    q_root, eta_root = (np.sqrt(prior.weight / mode_variances(prior, 3)) for prior in (on_q, on_eta))

    def residuals(x):
        misfits = [plain.residual(x[0] + eta, data_set) for eta, data_set in zip(x[1:], data, strict=True)]
        return [*misfits, (q_root * x[0]).ravel(), (eta_root * x[1:]).ravel()]

    expected = plain.solve(residuals, n + 1)
    image = sb.estimate(method, data, scatterer_prior=on_q, background_prior=on_eta, n_modes=3)
    assert distance(last(image), expected[0]) < 2e-3
    if method == "sisdp":
        assert distance(last(image.background), expected[1]) < 2e-3
