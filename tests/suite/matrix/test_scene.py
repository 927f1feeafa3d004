"""The strength of a background."""

from dataclasses import replace

import numpy as np
import pytest

from scatterbench.seeds import SCORED


@pytest.mark.parametrize("background", ["anisotropic", "matern"])
def test_a_relative_delta_is_the_rms_ratio_of_the_norms(plan, background):
    (cell,) = plan(f"experiments: {{a: {{background: {background}, strength: relative, delta: 2}}}}").cells
    x = np.linspace(-np.pi / 2, np.pi / 2, 201)[1::2]
    power = np.mean([cell.draw(SCORED, index).on_grid(x) ** 2 for index in range(300)])
    assert np.sqrt(power / np.mean(cell.truth(x[:, None], x) ** 2)) == pytest.approx(2, rel=0.03)
    scale = cell.spectral_scale if background == "anisotropic" else 1
    assert replace(cell, strength="absolute", delta=cell.amplitude / scale).background_ratio == pytest.approx(2)
