"""The paths and labels of a matrix's jobs."""

from dataclasses import replace

from scatterbench.suite.matrix.method import Method
from scatterbench.suite.plan.paths import series_wildcards


def test_methods_and_cells_share_inversions(plan):
    cases = "[{alpha: 1}, {alpha: 2}]"
    first, second = plan(f"experiments: {{a: {{methods: [sisdp, mimdp, sisdnp, mimdnp], cases: {cases}}}}}").tables["a"]
    sisdp, mimdp, sisdnp, mimdnp = map(series_wildcards, first.series)
    assert sisdp == mimdp != sisdnp == mimdnp == series_wildcards(second.series[2])
    assert sisdp != series_wildcards(second.series[0])
    assert [table.wildcards["variant"] for table in (first, second)] == ["_alpha-1", "_alpha-2"]


def test_a_cell_that_does_not_search_has_no_label_for_it(plan):
    tables = plan("experiments: {a: {search_draws: 2, cases: [{alpha: search}, {alpha: 3}]}}").tables["a"]
    assert [table.labels["variant"] for table in tables] == ["alpha search, search_draws 2", "alpha 3"]


def test_each_choice_of_options_has_files_of_its_own(plan):
    (series,) = plan("experiments: {a: {methods: mimdp}}").tables["a"][0].series
    choices = [
        {},
        {"alpha_factor": 10.0},
        {"bounds": [0, None]},
        {"bounds": [0, 1]},
        {"bounds": [0, 1], "alpha_factor": 10},
    ]
    paths = [series_wildcards(replace(series, method=Method("mimdp", options)))["options"] for options in choices]
    assert paths[:2] == ["", "-x10"]
    assert len(set(paths)) == len(choices)
    assert series.method == Method("mimdp") == Method("mimdp", {"alpha_factor": 1})
