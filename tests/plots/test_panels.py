"""Grids of images."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from scatterbench.plots.panels import Strip, panel_grid, track_strips


def test_a_long_label_of_a_row_stays_on_the_page():
    label = "absorbing_submarine, anisotropic, δ = 16, alpha evidence, beta evidence"
    figure = panel_grid([Strip(label, {"q": np.eye(2)})])
    FigureCanvasAgg(figure).draw()
    assert figure.axes[0].yaxis.label.get_window_extent().x0 >= 0


def test_a_case_of_a_track_has_the_best_method_first_and_the_scale_of_its_scatterer():
    parts = [("truth", None, None, 0.2), ("scatterer", "born", 9.0, 50.0), ("scatterer", "tv", 0.1, 0.2)]
    images = pd.DataFrame(
        {
            "split": "test",
            "case": 0,
            "background": None,
            "part": part,
            "name": name,
            "error": error,
            "real": np.full(4, height),
        }
        for part, name, error, height in parts
    )
    (strip,) = track_strips(images)
    assert list(strip.panels) == ["q", "tv: 0.10", "born: 9.00"]
    assert strip.limit == pytest.approx(0.26)
