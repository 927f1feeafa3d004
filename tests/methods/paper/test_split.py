"""Two priors as one."""

import numpy as np
import pytest

from scatterbench.methods.paper.split import Split


def test_the_split_is_the_papers_closed_form():
    q_variance, eta_variance, z = np.random.default_rng(0).uniform(0.1, 3, (3, 4, 4))
    split = Split(q_variance, eta_variance)
    fitted = z / (1 + split.precision)  # the minimiser when F is the identity
    assert split.share * fitted == pytest.approx(q_variance * z / (1 + q_variance + eta_variance))
    assert (1 - split.share) * fitted == pytest.approx(eta_variance * z / (1 + q_variance + eta_variance))
