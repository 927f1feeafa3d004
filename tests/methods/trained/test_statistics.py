"""The linear filters of a trained model."""

import numpy as np

from scatterbench.methods.trained.statistics import Statistics
from support import distance


def test_the_filter_is_wieners_and_the_likeliest_background_is_found():
    rng = np.random.default_rng(0)
    variances, gains, roots = rng.uniform(0.5, 1, 30), rng.uniform(0.2, 1, (2, 30)), rng.standard_normal((2, 30, 5))
    statistics = Statistics(variances, gains, np.zeros((2, 30)), roots @ roots.transpose(0, 2, 1) + 0.1 * np.eye(30))
    for kind in (0, 1):
        y = gains[kind] * rng.normal(0, variances**0.5) + roots[kind] @ rng.standard_normal(5)
        weighted = gains[kind][:, None] * np.linalg.inv(statistics.covariances[kind])
        mode = np.linalg.solve(weighted * gains[kind] + np.diag(1 / variances), weighted @ y)
        assert distance(y @ statistics.filters[kind, 0], mode) < 1e-9
        assert statistics.likeliest(y) == kind
