"""What figures and the report's sentences show of a table."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from scatterbench.analysis.tables import variants_as_rivals, with_labels
from scatterbench.plots.curves import errors_by_samples, ranking
from scatterbench.plots.panels import Strip, panel_grid, track_strips
from scatterbench.report.findings import experiment_finding

CELL = {"experiment": "a", "scatterer": "bumps", "background": "resonant", "delta": 20.0, "noise": 0.0}
CELL |= {"aperture": 360.0, "phaseless": False, "absorbing": False, "method": "sisdp", "alpha_factor": 1.0}
CELL |= {"n_samples": 1, "reference": "truth", "k": 15.0, "error": 0.4, "error_low": 1e-3, "error_high": 90.0}


def cells(*changes):
    return pd.DataFrame([CELL | {"cell": str(index), "variant": ""} | one for index, one in enumerate(changes)])


def test_the_settings_of_one_method_are_ranked_within_their_scene():
    rows = with_labels(cells({"variant": "alpha search"}, {"variant": "alpha evidence"}, {"scatterer": "plane"}))
    assert variants_as_rivals(rows)[["case", "label"]].to_numpy().tolist() == [
        ["bumps, δ = 20", "α search"],
        ["bumps, δ = 20", "α evidence"],
        ["plane, δ = 20", "SISDP"],
    ]
    several = rows.assign(label=["SISDP", "RLA", "RLA"])
    assert variants_as_rivals(several).equals(several)


def test_a_wide_interval_leaves_numbers_on_the_axis_and_a_name_is_not_maths():
    figure = ranking(with_labels(cells({}, {"method": r"$\mine$"})))
    FigureCanvasAgg(figure).draw()
    low, high = figure.axes[-1].get_xlim()
    assert sum(low <= tick <= high for tick in figure.axes[-1].get_xticks()) >= 3


def test_a_long_label_of_a_row_stays_on_the_page():
    label = "absorbing_submarine, anisotropic, δ = 16, alpha evidence, beta evidence"
    figure = panel_grid([Strip(label, {"q": np.eye(2)})])
    FigureCanvasAgg(figure).draw()
    assert figure.axes[0].yaxis.label.get_window_extent().x0 >= 0


def test_a_case_of_a_track_has_the_best_method_first_and_the_scale_of_its_scatterer():
    parts = [("truth", None, None, 0.2), ("scatterer", "born", 9.0, 50.0), ("scatterer", "tv", 0.1, 0.2)]
    images = pd.DataFrame(
        {"case": 0, "background": None, "part": part, "name": name, "error": error, "real": np.full(4, height)}
        for part, name, error, height in parts
    )
    (strip,) = track_strips(images)
    assert list(strip.panels) == ["q", "tv: 0.10", "born: 9.00"]
    assert strip.limit == pytest.approx(0.26)


def test_a_table_names_the_top_wavenumber_of_every_cell():
    rows = cells({"k": 9.5}, {"scatterer": "plane"}).assign(error_imag=np.nan, seconds=1.0)
    assert "k = 9.5 or 15," in experiment_finding(rows, rows, rows, rows, "a", "ranking").sentences[0]


def test_a_lucky_run_of_coupled_is_compared_with_mimdp_on_the_same_draws():
    pooled = {"cell": "one", "n_samples": 50, "error_imag": np.nan, "seconds": 1.0, "kind": "run", "index": 0}
    expected = cells(pooled | {"method": "coupled", "error": 0.16}, pooled | {"method": "mimdp", "error": 0.29})
    runs = cells(
        pooled | {"method": "coupled", "error": 0.16},
        pooled | {"method": "mimdp", "error": 0.2},
        pooled | {"method": "mimdp", "error": 0.36, "index": 1},
    )
    sentence = experiment_finding(expected, expected, expected, runs, "a", "pooling").sentences[-1]
    assert "MIMDP's is 0.8 on the same draws, over one run" in sentence


@pytest.mark.parametrize("counts", [(2, 4), (20, 50), (10, 4000)])
def test_the_axis_of_samples_has_numbers_whatever_its_range(counts):
    runs = {"label": "MIMDNP", "case": "bumps", "run_low": 0.3, "run_high": 0.5, "n_runs": 4, "published": np.nan}
    axis = errors_by_samples(cells(*(runs | {"n_samples": n} for n in counts))).axes[0].xaxis
    low, high = axis.get_view_interval()
    assert sum(low <= tick <= high for tick in axis.get_majorticklocs()) >= 2
