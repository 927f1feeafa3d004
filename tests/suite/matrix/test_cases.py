"""The cells that a matrix's layers, files and rigs make."""

import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import scatterbench as sb
from scatterbench.seeds import SCORED
from scatterbench.suite.jobs.data import as_stored
from support import distance

RIG = """
host: {speed: 1500}
domain: {width: 0.04}
antennas: [[-0.03, -0.025], [0, -0.025], [0.03, -0.025]]
frequencies: [4.0e+4, 2.0e+4]
"""


def cells(plan, settings, defaults=""):
    return plan(f"defaults: {{{defaults}}}\nexperiments: {{one: {{{settings}}}}}").cells


def test_lists_of_antennas_and_bands_make_labelled_cells(plan):
    tables = plan("experiments: {one: {k: [1, 2, 3], up_to: [2, 3], n_receivers: [8, 16]}}").tables["one"]
    assert [(table.cell.k[-1], table.cell.n_receivers) for table in tables] == [(2, 8), (3, 8), (2, 16), (3, 16)]
    assert tables[1].labels["variant"] == "n_receivers 8, up to k = 3"


def test_visibility_tries_lower_bands_and_has_runs_at_every_count(plan):
    tables = plan("experiments: {one: {layout: visibility, k: [2, 4, 6, 8], draws: 7}}").tables["one"]
    assert [table.cell.k[-1] for table in tables] == [4, 6, 8]
    assert [(one.method.name, one.runs) for one in tables[0].series] == [("separate", {1: 7, 2: 7, 4: 7})]


def test_one_data_set_gets_its_groups_too(plan):
    (table,) = plan("experiments: {one: {methods: separate, n_samples: [1, 4], pool: 8, groups: 2}}").tables["one"]
    assert table.series[0].runs == {1: 2, 4: 2}


def test_a_cell_follows_the_content_of_its_file_and_not_its_place(plan):
    def name(file, depth=0.1):
        return cells(plan, f"scatterer: {{file: {file}, depth: {depth}}}")[0].name

    Path("moved").mkdir()
    for file in ("My lesion.png", "moved/My lesion.png"):
        Image.new("L", (8, 8)).save(file)
    first = name("My lesion.png")
    assert first.startswith("my_lesion-") and first == name("moved/My lesion.png") != name("My lesion.png", 0.2)
    Image.new("L", (8, 4)).save("My lesion.png")
    assert name("My lesion.png") != first


def test_a_rig_gives_the_data_that_simulate_gives_in_its_units(plan):
    Path("line.yaml").write_text(RIG)
    np.save("block.npy", pixels := np.pad(np.ones((2, 1)), ((1, 1), (2, 1))))
    (cell,) = cells(plan, "rig: line.yaml, delta: 0, scatterer: {file: block.npy, depth: 0.1}", "k: 5, n_sources: 9")
    data, water, places = as_stored(cell, 0), sb.Fluid(1500), [(-0.03, -0.025), (0, -0.025), (0.03, -0.025)]
    antennas = sb.Acquisition(places, places, kind="point", mask=np.eye(3) == 0)
    direct = sb.simulate(0.1 * pixels, water.wavenumber([2e4, 4e4]), antennas, width=0.04, host=water)
    assert (data.acquisition, data.width, data.host) == (antennas, 0.04, water)
    assert distance(data.field, direct.field) < 2e-3


def test_a_rig_of_one_moving_antenna_records_its_reflections_alone(plan):
    Path("line.yaml").write_text(RIG + "\naxes: [frequency, source]")
    (cell,) = cells(plan, "rig: line.yaml")
    assert np.array_equal(as_stored(cell, 0).acquisition.mask, np.eye(3))


def test_correlation_lengths_are_in_the_units_of_the_rig(plan):
    Path("line.yaml").write_text(RIG)
    (scaled,) = cells(plan, "rig: line.yaml, background: {correlation: [0.004, 0.008]}")
    (plain,) = cells(plan, f"background: {{correlation: [{0.1 * math.pi}, {0.2 * math.pi}]}}")
    assert scaled.draw(SCORED, 0)(0.3, 0.5) == pytest.approx(plain.draw(SCORED, 0)(0.3, 0.5))


@pytest.mark.parametrize(
    ("settings", "rig", "message"),
    [
        ("n_receivers: 8", RIG, "n_receivers has no meaning beside a rig"),
        ("up_to: 100", RIG, "below the lowest frequency, 20000 Hz"),
        ("delta: 1", RIG.replace("domain", "#"), "must state its domain"),
        ("delta: 1", RIG.replace("frequencies", "#"), "the rig has no frequencies"),
        ("delta: 1", RIG.replace("0.04}", "0.06}"), "inside the square"),
        ("methods: separate", RIG.replace("1500", "1500, attenuation: 1"), "cannot take data with a lossy host"),
    ],
)
def test_a_rig_that_cannot_serve_is_refused(plan, settings, rig, message):
    Path("line.yaml").write_text(rig)
    with pytest.raises(sb.InputError, match=f"^mine.yaml: .*{message}"):
        cells(plan, f"rig: line.yaml, {settings}")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("draws: 11", "has 10 different images.* needs 11 for its scans$"),
        ("methods: separate, n_samples: 3, pool: 9", "needs 9 for its scans, and 2 more as the draws"),
        ("methods: separate, n_samples: 1, background_draws: 10", "needs 1 for its scans, and 10 more"),
        ("methods: misdnp, n_samples: 10", "10 more as the guesses"),
        ("draws_from: {file: tissue.npy}", "shares images with the background"),
    ],
)
def test_too_few_different_images_are_refused(plan, settings, message):
    np.save("tissue.npy", np.tile(np.random.default_rng(0).random((10, 4, 4)), (2, 1, 1)))
    with pytest.raises(sb.InputError, match=message):
        cells(plan, f"background: {{file: tissue.npy}}, {settings}")
