"""Curves of errors."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from result_rows import cells
from scatterbench.analysis.tables import with_labels
from scatterbench.plots.curves import condition_errors, errors_by_samples, ranking, sample_curves


def test_a_wide_interval_leaves_numbers_on_the_axis_and_a_name_is_not_maths():
    figure = ranking(with_labels(cells({}, {"method": r"$\mine$"})))
    FigureCanvasAgg(figure).draw()
    low, high = figure.axes[-1].get_xlim()
    assert sum(low <= tick <= high for tick in figure.axes[-1].get_xticks()) >= 3


@pytest.mark.parametrize("counts", [(2, 4), (20, 50), (10, 4000)])
def test_rivals_share_a_panel_whose_ticks_are_the_numbers_of_samples(counts):
    runs = {"label": "MIMDNP", "case": "bumps", "run_low": 0.3, "run_high": 0.5, "n_runs": 4, "published": np.nan}
    rivals = cells(*(runs | {"n_samples": n, "label": label} for n in counts for label in ("MIMDNP", "mine")))
    (axes,) = errors_by_samples(rivals).axes
    assert tuple(axes.get_xticks()) == counts


def test_a_method_with_only_a_final_picture_is_drawn_against_the_number_of_samples():
    runs = {"cell": "one", "run_low": 0.1, "run_high": 0.5, "n_runs": 4, "published": np.nan}
    rows = with_labels(cells(runs, runs | {"n_samples": 4, "error": 0.2}))
    assert sample_curves(rows, rows.iloc[:0]).axes[0].lines[0].get_xydata().tolist() == [[1, 0.4], [4, 0.2]]


def test_a_method_s_line_has_its_error_above_each_condition():
    errors = {("rla", 0.0): 0.2, ("rla", 0.1): 0.5, ("sisdp", 0.1): 0.3}
    rows = cells(
        *(
            {"method": name, "noise": noise, "cell": str(noise), "error": error}
            for (name, noise), error in errors.items()
        )
    )
    (axes,) = condition_errors(with_labels(rows)).axes
    names = [label.get_text() for label in axes.get_xticklabels()]
    drawn = [{names[round(x)]: y for x, y in line.get_xydata()} for line in axes.lines]
    assert drawn == [{"ideal": 0.2, "10% noise": 0.5}, {"10% noise": 0.3}]
