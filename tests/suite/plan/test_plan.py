"""The paths and labels of a matrix's jobs."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from scatterbench.errors import InputError
from scatterbench.suite.matrix.method import Method
from scatterbench.suite.plan.paths import series_wildcards
from scatterbench.suite.plan.plan import _RESERVED, _RULES_OF_DETECTION, _RULES_OF_TRACKS
from support import ROOT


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


def test_no_experiment_can_take_the_name_of_a_rule(plan):
    rules = set(re.findall(r"rule (\w+):", "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))))
    assert rules <= {*_RESERVED, *_RULES_OF_DETECTION, *_RULES_OF_TRACKS}
    with pytest.raises(InputError, match="'simulate' belongs to another target"):
        plan("experiments: {simulate: {}}")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import sys; sys.exit()", "failed: SystemExit"),
        ("import scatterbench as sb; sb.scatterer('void')(lambda x, y: 0 * x)", "void is zero everywhere"),
    ],
)
def test_a_plugin_that_cannot_serve_is_refused(plan, source, message):
    Path("mine.py").write_text(source)
    with pytest.raises(InputError, match=message):
        plan("plugins: [mine.py]\nexperiments: {one: {scatterer: void}}")


def test_every_rule_asks_for_more_on_its_retry():
    lines = re.findall(r"(?:mem_mb|runtime)=(.*)", "".join(path.read_text() for path in ROOT.glob("rules/*.smk")))
    assert [
        line
        for line in lines
        if not re.match(r"lambda w, attempt|with_retries|memory_for|whole_memory|inversion_|part_", line)
    ] == []
