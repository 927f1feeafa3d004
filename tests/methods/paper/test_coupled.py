"""`coupled` against SISDP and against the truth."""

import pytest

import scatterbench as sb
from scatterbench.media.prior import mode_variances
from scatterbench.media.sines import Series
from sine_scenes import RING, K, Q, data_of, last
from support import add, distance, sine_series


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
