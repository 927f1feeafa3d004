"""Tracks through Snakemake: one small run, with a plugin's family and method and another person's entry."""

import re
from collections import defaultdict

import h5py
import numpy as np
import pandas as pd
import pytest

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.report import publish
from support import distance, planned, run, snakemake

MATRIX = """
plugins: [plugin.py]
entries: [theirs]
defaults: {k: [1, 2], n_sources: 6, n_receivers: 16, noise: 0.02, data_tol: 1e-3, inversion_tol: 1e-2, min_batch: 2}
tracks:
  one: {version: 1, data_range: 0.6, scatterer: lumps, n_cases: 1, guesses: 2, background_draws: 2, methods: misdnp}
  two:
    version: 3
    data_range: 0.6
    n_cases: 3
    data_sets: 2
    min_batch: 4
    batch: 4
    mix: [{scatterer: wandering_lens}, {scatterer: lumps, background: matern, min_batch: 2}]
    methods: [mimdnp, last_only]
"""
PLUGIN = """
import numpy as np, scatterbench as sb
@sb.family("wandering_lens")
def wandering_lens(rng):
    x0, y0 = rng.uniform(-0.5, 0.5, 2)
    return lambda x, y: 0.2 * np.exp(-4 * ((x - x0) ** 2 + (y - y0) ** 2))
@sb.estimator("last_only", uses="all")
def last_only(data_sets, knowledge):
    return sb.estimate("born", data_sets[-1], knowledge.settings)
"""
COUNTING = """
import scatterbench as sb
@sb.estimator("counting", samples=True)
def counting(data, knowledge):
    return sb.Reconstruction(data.wavenumbers[-1:], [[[0.0]]], p_value=len(knowledge.background_samples) / 10)
"""


def command(folder, *arguments):
    return main([*map(str, arguments), "--matrix", str(folder / "tiny.yaml")])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The methods score through files first, as the entries of someone else."""
    folder = tmp_path_factory.mktemp("tracks")
    (folder / "tiny.yaml").write_text(MATRIX)
    (folder / "plugin.py").write_text(PLUGIN)
    for track, method in (("one", "misdnp"), ("two", "mimdnp"), ("two", "last_only")):
        cases, out = folder / f"{track}.h5", folder / f"{method}.npy"
        assert command(folder, "export", track, "--out", cases, "--cores", 1) == 0
        with h5py.File(cases) as file:
            ring, x = sb.Acquisition(file["sources"], file["receivers"]), file["x"][:]
            data = [[sb.Measurements([1, 2], one, ring, noise=0.02) for one in case] for case in file["field"]]
        np.save(out, [sb.estimate(method, case, tol=1e-2, **guesses(folder))(x[:, None], x) for case in data])
        assert command(folder, "score", cases, out, "--name", f"<{method}>", "--out", folder / "theirs") == 0
    run(snakemake(folder, "tiny.yaml"))
    return folder


def guesses(folder):
    if not (path := folder / "draws.h5").exists():
        assert command(folder, "export", "one", "--out", path, "--draws", 2) == 0
    with h5py.File(path) as file:
        return {"background_samples": [sb.Reconstruction.from_pixels([1], draw) for draw in file["draws"][0]]}


def test_a_method_scores_the_same_in_the_workflow_and_through_a_file(folder):
    scores = pd.read_parquet(folder / "results/tiny/leaderboard/scores.parquet").set_index("name")
    # MISDNP's guesses have been through pixels on the way.
    for method, n_cases, close in (("misdnp", 1, 1e-2), ("mimdnp", 3, 1e-6), ("last_only", 3, 1e-6)):
        ours, theirs = (scores.loc[[name], ["case", "error", "psnr", "ssim"]] for name in (method, f"<{method}>"))
        assert len(ours) == n_cases
        assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=close)
        assert (scores.loc[[method]].seconds > 0).all()


def test_the_report_ranks_methods_and_entries(folder):
    page = (folder / "results/tiny/report.html").read_text()
    assert "<h3>two, version 3, test split</h3>" in page
    assert re.search("<td>misdnp</td>.*<td>2 draws of η</td>", page)
    assert re.search("<td>&lt;last_only&gt;</td>.*<td>not stated</td>", page)
    assert re.findall(r"target is <code>leaderboard_(\w+)", page) == [
        "one_errors",
        "one_estimates",
        "two_errors",
        "two_estimates",
    ]


def test_the_pictures_are_the_estimates_that_were_scored(folder):
    images = pd.read_parquet(folder / "results/tiny/track_images/two.parquet").set_index(["part", "case"]).sort_index()
    scores = pd.read_parquet(folder / "results/tiny/tracks/two.parquet").set_index(["name", "case"])
    assert len(images.loc["scatterer"]) == len(scores) == 6
    for case, row in images.loc["scatterer"].iterrows():
        truth = images.loc["truth"].real[case]
        assert distance(row.real, truth) == pytest.approx(scores.error[row["name"], case], rel=1e-5)


def test_more_cases_and_methods_compute_only_what_is_new(folder):
    (folder / "more.yaml").write_text(MATRIX.replace("n_cases: 3", "n_cases: 4").replace("misdnp", "[misdnp, rla]"))
    (folder / "more.yaml").replace(folder / "tiny.yaml")
    log = run(snakemake(folder, "tiny.yaml", "--dry-run"))
    (folder / "tiny.yaml").write_text(MATRIX)
    assert sorted(re.findall(r"(?:Simulating|Inverting) (.*)", log)) == [
        "lumps in matern, δ = 10 by last_only: group-1 of N_s = 2",
        "lumps in matern, δ = 10 by sisdnp: samples 2 to 4",
        "lumps in matern, δ = 10: samples 2 to 4",
        "lumps in resonant, δ = 10 by rla: samples 0 to 1",
    ]
    assert planned(log)["score_track"] == 2


def test_the_scores_are_published_and_cannot_be_added_to_by_hand(folder, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(publish, "WORKFLOW", tmp_path)
    monkeypatch.setattr(publish, "REFERENCE_RUNS", {"tiny": tmp_path / "reference"})
    (tmp_path / ".git").mkdir()
    results = folder / "results/tiny"
    publish.publish(defaultdict(list, scores=[results / "leaderboard/scores.parquet"]), "tiny", str(results))
    assert len(pd.read_parquet(tmp_path / "reference/scores.parquet")) == 14
    assert "| last_only |" in (tmp_path / "reference/leaderboard.md").read_text()
    assert command(folder, "score", folder / "two.h5", folder / "mimdnp.npy", "--out", tmp_path / "reference") == 1
    assert "belongs to the workflow" in capsys.readouterr().err


def test_a_method_without_draws_is_an_entry_of_its_own_that_gets_none(tmp_path):
    (tmp_path / "plugin.py").write_text(COUNTING)
    (tmp_path / "a.yaml").write_text(
        f"plugins: [plugin.py]\n{MATRIX.splitlines()[3]}\ntracks:\n  one: {{version: 1, data_range: 0.6, "
        "scatterer: lumps, n_cases: 1, background_draws: 3, "
        "methods: [counting, {method: counting, options: {without_draws: true}}]}"
    )
    run(snakemake(tmp_path, "a.yaml", "results/a/tracks/one.parquet"))
    scores = pd.read_parquet(tmp_path / "results/a/tracks/one.parquet")
    assert scores[["name", "knows", "p_value"]].to_numpy().tolist() == [
        ["counting", "3 draws of η", 0.3],
        ["counting (no draws)", "the data alone", 0],
    ]
