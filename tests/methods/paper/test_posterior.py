"""The error bars and the predicted error, against the full linear system and known limits."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.media.prior import mode_variances
from scatterbench.media.sines import sines
from sine_scenes import RING, PlainProblem
from support import sine_series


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
