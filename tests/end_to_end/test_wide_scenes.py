import re

import numpy as np
import pyarrow.parquet as pq
import pytest

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS
from scatterbench.media.medium import Sum
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.suite.matrix.schema import load_matrix
from scatterbench.suite.matrix.series import series_by_cell
from support import distance
from wide_scenes import POINTS, elements, error, layers, scan

STRONG = (0.25, 0.25)  # it delays the wave by over two periods


def codes(image):
    return [warning.code for warning in image.warnings]


def test_auto_needs_no_low_frequency_and_reports_each_one():
    seen = []
    image = sb.estimate("auto", scan(wavenumbers=(44.0, 48.0, 52.0)), progress=seen.append)
    assert error(image) < 0.13  # the edges alone have 0.1 beyond the modes that the data see
    assert not image.warnings
    assert [record.k for record in seen] == [44, 48, 52]
    assert all(0.015 < record.misfit < 0.03 for record in image.records[0])


def test_a_wrong_cycle_is_named_and_an_initial_picture_avoids_it():
    data = scan(STRONG)
    lost = sb.estimate("tv", data)
    assert error(lost, STRONG) > 0.5 and "wrong_cycle" in [one.code for one in sb.diagnose(lost, data)]
    led = sb.estimate("auto", data, initial=layers((0.24, 0.24)))
    assert error(led, STRONG) < 0.13 and not led.warnings
    assert "started from the initial picture" in led.notes[0]


def test_the_linear_methods_draw_a_faint_object_and_rytov_a_stronger_one():
    faint = (0.002, 0.005)
    assert error(sb.estimate("born", scan(faint)), faint) < 0.3
    assert error(sb.estimate("rytov", scan())) < 0.4 < 0.8 < error(sb.estimate("born", scan()))


def test_bounds_and_a_round_domain_hold():
    data = scan()
    image = sb.estimate(
        "tv", sb.Measurements(data.wavenumbers, data.field, data.acquisition, disc=True), bounds=(0, 0.08)
    )
    assert image.pixels.min() > -1e-9 and image.pixels.max() < 0.08 + 1e-9
    assert error(image) < 0.16


@pytest.mark.parametrize("method", ["rla", "sisdp", "mimdnp", "coupled", "csi", "trained"])
def test_the_other_methods_refuse_and_name_those_that_work(method):
    with pytest.raises(sb.InputError, match="26 wavelengths") as refusal:
        sb.estimate(method, scan())
    able = re.search("these methods can: (.*)", str(refusal.value))[1].split(", ")
    assert set(able) == {"auto", "born", "rytov", "tv", "separate", "learned", "learned_tv"} <= set(ESTIMATORS.names())


def test_separate_splits_the_coarse_modes_and_says_so():
    draws = [BACKGROUNDS["resonant"].draw(np.random.default_rng(seed), 1.0) for seed in range(60)]

    def hidden(x, y):
        return 0.2 * SCATTERERS["bumps"](x, y)

    data = sb.simulate(Sum(hidden, draws[0]), [52], elements(112), noise=0.02, seed=0, tol=1e-3)
    image, truth = sb.estimate("separate", data, background_samples=draws[1:]), hidden(POINTS[:, None], POINTS)
    assert distance(image.on_grid(POINTS), truth) < distance(truth + draws[0].on_grid(POINTS), truth) / 3
    assert "34 coarsest modes" in image.notes[0] and image.p_value < 0.05


def test_the_command_writes_a_finer_picture_and_goes_on_from_it(scratch, capsys):
    scan().save("ring.parquet")
    assert main(["invert", "ring.parquet", "--method", "rytov", "--out", "first"]) == 0
    assert main(["invert", "ring.parquet", "--initial", "first/contrast.parquet"]) == 0
    table = pq.read_table("inversion/contrast.parquet")
    assert len(table) == 209**2 and "started from the initial picture" in capsys.readouterr().err
    x, y, found = (table[name].to_numpy() for name in ("x", "y", "contrast"))
    assert distance(found, layers((0.03, 0.08))(x, y)) < 0.13


def test_a_matrix_chooses_the_solver_and_keeps_the_names_of_small_cells(tmp_path):
    def cells(settings):
        (path := tmp_path / "m.yaml").write_text(f"version: 1\nexperiments:\n  one: {{{settings}}}")
        return list(series_by_cell(load_matrix(path), "one"))

    assert cells("k: 5, methods: tv") == cells("k: 5, methods: tv, data_solver: spectral, inversion_solver: spectral")
    assert [(cell.data_solver, cell.data_tol) for cell in cells("k: 400, methods: tv")] == [("elements", 1e-3)]
    with pytest.raises(sb.InputError, match="rla cannot take a scene of 60 wavelengths"):
        cells("k: 120, methods: rla")
