"""What a job asks of a cluster, and which cells share one."""

from dataclasses import replace

import pytest

from scatterbench.suite.plan.resources import megabytes, minutes


def test_memory_and_time_follow_the_size_of_a_job(plan):
    (small,) = plan("experiments: {one: {}}").cells
    large = replace(small, k=(9.5, 40.0))
    assert megabytes(small, "spectral") < megabytes(large, "spectral") < megabytes(large, "hps")
    assert minutes(small, "spectral", 10) < minutes(small, "spectral", 500) < minutes(large, "spectral", 500)


@pytest.mark.parametrize("extra", ["k: [10, 20, 30]", "alpha: search", "batch: 1"])
def test_cells_that_are_large_search_or_ask_for_small_batches_keep_their_jobs(plan, extra):
    def shared(keys):
        sweep = f"delta: {list(range(1, 30))}, draws: 12, {keys}"
        tiny = "defaults: {k: [1, 2], n_sources: 4, n_receivers: 8}"
        return plan(f"{tiny}\nexperiments: {{a: {{{sweep}}}}}").shared_jobs["a"]

    assert shared("") != shared(extra) == []
