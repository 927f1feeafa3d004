"""From a figure or a row to its files."""

import pytest

import scatterbench as sb
from scatterbench.suite.plan.locate import locate, section_of

MATRIX = """
experiments:
  one:
    layout: samples
    delta: [10, 20]
    methods: [mimdnp, simdnp, misdnp, {method: tv, sweep: {bounds: [[0, null], [null, 0]]}}]
    n_samples: [2, 4]
    pool: 12
    draws: 3
    min_batch: 4
    batch: 4
"""


@pytest.mark.parametrize(
    ("values", "samples", "ends"),
    [
        ({"method": "MIMDNP", "n_samples": "2", "sample": "3"}, range(6, 8), ["sisdnp/samples-4-8.parquet"]),
        ({"method": "simdnp", "n_samples": "4", "sample": "2", "k": "9.5"}, range(8, 12), ["n-4/groups-0-3.parquet"]),
        ({"method": "misdnp", "n_samples": "4", "sample": "1"}, range(1, 2), ["sample-1/guesses-0-4.parquet"]),
        ({"bounds": "[0, null]", "reference": "truth"}, range(1), ["samples-0-3.parquet"]),
    ],
)
def test_a_row_leads_to_its_samples_and_their_jobs(plan, values, samples, ends):
    (point,) = locate(plan(MATRIX), "one", {"delta": "20.0"} | values)
    assert (point.series.cell.delta, point.samples) == (20, samples)
    assert [path[-len(end) :] for path, end in zip(point.inversions("results"), ends, strict=True)] == ends


def test_a_figures_name_says_its_experiment_and_method(plan):
    assert section_of(plan(MATRIX), "one_simdnp_errors") == ("one", {"method": "simdnp"})
    assert section_of(plan(MATRIX), "one_vs_samples") == ("one", {})


@pytest.mark.parametrize(
    ("values", "message"),
    [({"delta": "30"}, "allowed here: 10.0, 20.0"), ({"detla": "1"}, "unknown key"), ({"sample": "99"}, "no sample")],
)
def test_what_the_matrix_lacks_is_named(plan, values, message):
    with pytest.raises(sb.InputError, match=message):
        locate(plan(MATRIX), "one", values)
