"""Curves of errors."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from result_rows import cells
from scatterbench.analysis.tables import with_labels
from scatterbench.plots.curves import condition_errors, errors_by_samples, ranking


def test_a_wide_interval_leaves_numbers_on_the_axis_and_a_name_is_not_maths():
    figure = ranking(with_labels(cells({}, {"method": r"$\mine$"})))
    FigureCanvasAgg(figure).draw()
    low, high = figure.axes[-1].get_xlim()
    assert sum(low <= tick <= high for tick in figure.axes[-1].get_xticks()) >= 3


@pytest.mark.parametrize("counts", [(2, 4), (20, 50), (10, 4000)])
def test_the_axis_of_samples_has_numbers_whatever_its_range(counts):
    runs = {"label": "MIMDNP", "case": "bumps", "run_low": 0.3, "run_high": 0.5, "n_runs": 4, "published": np.nan}
    axis = errors_by_samples(cells(*(runs | {"n_samples": n} for n in counts))).axes[0].xaxis
    low, high = axis.get_view_interval()
    assert sum(low <= tick <= high for tick in axis.get_majorticklocs()) >= 2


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
