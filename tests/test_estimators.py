"""The estimators: the paper's lemmas, E(η), and the methods with priors against plain solves."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import scatterbench as sb
from scatterbench.forward.model import ForwardModel
from scatterbench.media.prior import mode_variances
from scatterbench.media.sines import Series, sines
from scatterbench.methods.paper.split import Priors, Split
from scatterbench.methods.paper.weight_search import search_weight
from support import add, distance, sine_series

K = [1, 2, 2.5]
RING = sb.Acquisition.ring(8, 20)
Q = sine_series(0, 0.03)


def data_of(*media, k=K):
    return sb.simulate(add(*media), k, RING)


def negative(series):
    return Series(-series.coefficients)


def last(image):
    return image.coefficients[-1]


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


class PlainProblem:
    """F on 3 × 3 modes at k = 2.5, for SciPy's least squares with finite differences."""

    model = ForwardModel("spectral", 2.5, 8, 1e-8, RING)

    def residual(self, coefficients, data):
        field = self.model.solve(self.model.axis.project(Series(coefficients)), 1e-12).data
        return (field - data.field[-1]).ravel().view(float)

    def solve(self, residuals, n):
        return least_squares(
            lambda x: np.concatenate(residuals(x.reshape(n, 3, 3))), np.zeros(9 * n), xtol=1e-9
        ).x.reshape(n, 3, 3)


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


def test_the_split_is_the_papers_closed_form():
    q_variance, eta_variance, z = np.random.default_rng(0).uniform(0.1, 3, (3, 4, 4))
    split = Split(q_variance, eta_variance)
    fitted = z / (1 + split.precision)  # the minimiser when F is the identity
    assert split.share * fitted == pytest.approx(q_variance * z / (1 + q_variance + eta_variance))
    assert (1 - split.share) * fitted == pytest.approx(eta_variance * z / (1 + q_variance + eta_variance))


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


@pytest.mark.parametrize("stopping", ["default", "strict"])
def test_coupled_equals_sisdp_on_one_data_set_with_truncation_and_noise(stopping):
    data = sb.simulate(add(Q, sine_series(1, 0.02, order=9)), K, RING, noise=0.05, seed=0)
    options = {"background_prior": sb.Prior(weight=1e-3, min_order=6), "n_modes": 8, "stopping": stopping}
    coupled, single = (sb.estimate(method, data, **options).coefficients for method in ("coupled", "sisdp"))
    assert distance(coupled[-1], single[-1]) < 5e-3
    assert distance(coupled, single) < (5e-3 if stopping == "strict" else 2e-2)  # the default moves on early


def test_coupled_converges_when_the_priors_share_no_mode():
    on_q, on_eta = sb.Prior(std=0.03, max_order=4), sb.Prior(std=0.06, min_order=6, max_order=12)
    etas = (
        Series(sine_series(seed, 0.005, order=12).coefficients * (mode_variances(on_eta, 30) > 0)) for seed in (1, 2)
    )
    data = [sb.simulate(add(Q, eta), [2, 4], RING, noise=0.01, seed=0) for eta in etas]
    image = sb.estimate("coupled", data, scatterer_prior=on_q, background_prior=on_eta)
    assert image.converged
    assert distance(last(image), Q.coefficients) < 0.02


def test_coupled_finds_the_same_minimiser_when_few_data_sets_steer(monkeypatch):
    data = [data_of(Q, sine_series(seed, 0.02, order=9)) for seed in range(3)]
    options = {"background_prior": sb.Prior(weight=0.1), "scatterer_prior": sb.Prior(weight=0.01), "n_modes": 8}
    every = sb.estimate("coupled", data, **options)
    monkeypatch.setattr("scatterbench.methods.paper.coupled._STEERING_SETS", 1)
    assert distance(last(sb.estimate("coupled", data, **options)), last(every)) < 2e-3


def test_the_weight_search_halves_while_the_distance_falls():
    eta = Series(sine_series(1, 0.05, order=9).coefficients - sine_series(1, 0.05, order=5).coefficients)
    data, settings, prior = data_of(Q, eta), sb.Settings(n_modes=8), sb.Prior(weight=1.0, min_order=6)
    target = sb.invert(data, settings, background=eta)
    weights, distances = search_weight(data, target, Priors(None, prior), "background", None, settings)
    assert (np.diff(weights) <= 0).all()
    assert np.log2(weights) == pytest.approx(np.round(np.log2(weights)))
    tuned, untuned = (
        last(sb.estimate("sisdp", data, settings, background_prior=sb.Prior(weight=w, min_order=6)))
        for w in (weights, 1)
    )
    assert distance(tuned, last(target)) == pytest.approx(distances[-1], abs=2e-3)
    assert distances[-1] < distance(untuned, last(target)) / 2


def test_an_average_has_the_standard_error_of_its_parts():
    data = [data_of(Q, sine_series(seed, 0.03)) for seed in (1, 2, 3)]
    parts = [sb.invert(data_set)(0.3, -0.2) for data_set in data]
    assert sb.estimate("mimdnp", data).std(0.3, -0.2) == pytest.approx(np.std(parts, ddof=1) / np.sqrt(3))
    with pytest.raises(sb.InputError, match="no error bars"):
        sb.invert(data[0]).std(0, 0)


@pytest.mark.parametrize("noise", [0.3, 1e-3])
@pytest.mark.parametrize(("method", "n"), [("sisdp", 1), ("coupled", 2)])
def test_the_posterior_is_that_of_the_full_linearized_system(method, n, noise):
    on_q, on_eta = sb.Prior(std=2e-4), sb.Prior((0.3, 3), std=1e-4)
    data = [sb.simulate(sine_series(0, 1e-4), [2.5], RING, noise=noise, seed=0)] * n
    image = sb.estimate(method, data, scatterer_prior=on_q, background_prior=on_eta, n_modes=3, error_bars=True)

    plain, variance = PlainProblem(), noise**2 * np.mean(abs(data[0].field) ** 2) / 2
    empty = plain.residual(np.zeros((3, 3)), data[0])
    jacobian = np.array([plain.residual(1e-6 * unit.reshape(3, 3), data[0]) - empty for unit in np.eye(9)]).T / 1e-6
    full = np.kron(np.column_stack([np.ones(n), np.eye(n)]), jacobian)
    priors = np.concatenate([(prior.std**2 * mode_variances(prior, 3)).ravel() for prior in [on_q] + [on_eta] * n])
    covariance = np.linalg.inv(full.T @ full / variance + np.diag(1 / priors))[:9, :9]
    at_point = np.outer(sines(np.array(0.3), 3), sines(np.array(-0.2), 3)).ravel()
    assert image.std(0.3, -0.2) == pytest.approx(np.sqrt(at_point @ covariance @ at_point), rel=0.01)


def test_the_predicted_error_has_its_known_limits():
    low, high = sb.Prior(std=0.01, max_order=4), sb.Prior(std=0.01, min_order=5, max_order=6)
    assert sb.predict_error(low, low, RING, 4) == pytest.approx(np.sqrt(1 / 2), rel=1e-3)
    assert sb.predict_error(low, sb.Prior(std=0.03, max_order=4), RING, 4) == pytest.approx(np.sqrt(9 / 10), rel=1e-3)
    assert sb.predict_error(low, high, RING, 4) < 1e-2 < sb.predict_error(low, high, RING, 4, noise=0.3)


@pytest.mark.parametrize(
    ("method", "n", "options", "message"),
    [
        ("best", 1, {}, "unknown method 'best'; allowed: rla"),
        ("sisdnp", 2, {}, "takes one data set"),
        ("mimdnp", 0, {}, "no data set"),
        ("misdnp", 1, {}, "needs background_samples"),
        ("sisdp", 1, {}, "needs a background_prior"),
        ("rla_known", 1, {}, "needs the true background"),
        ("rla", 1, {"tolerance": 1}, "unknown option 'tolerance'"),
        ("sisdp", 1, {"background_prior": sb.Prior(weight=[1, 2])}, "2 weights for 3 wavenumbers"),
    ],
)
def test_bad_calls_are_explained(method, n, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.estimate(method, [data_of(Q)] * n, **options)


def test_any_function_becomes_a_reconstruction():
    data = sb.simulate(lambda x, y: 0, [2, 1], RING, width=2)
    image = sb.to_reconstruction([lambda x, y: 0, lambda x, y: np.cos(np.pi * x / 2) * np.sin(np.pi * y)], data)
    assert image(0.5, 0.25) == pytest.approx(0.5)
    assert image.at(1)(0.5, 0.25) == 0
