"""The sine basis, the backgrounds, the seeding, and scatterers from pictures."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sparse
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.sparse.linalg import splu

import scatterbench as sb
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS
from scatterbench.media.medium import sample
from scatterbench.media.sines import Series, project
from scatterbench.seeds import generator
from scatterbench.suite.jobs.distances import relative_errors
from support import distance

seeds = st.integers(0, 2**32)
CENTRES = (np.arange(400) + 0.5) * np.pi / 400 - np.pi / 2


@given(seeds, st.integers(1, 30))
def test_projection_inverts_evaluation(seed, n_modes):
    coefficients = np.random.default_rng(seed).standard_normal((n_modes, n_modes, 2)) @ [1, 1j]
    series = Series(coefficients)
    projected, rest = project(series, n_modes)
    assert distance(projected, coefficients) < 1e-12
    assert rest < 1e-20
    assert distance(series(CENTRES[::40, None], CENTRES[::40]), series.on_grid(CENTRES[::40])) < 1e-12
    assert not series([1.6, 0], [0, -1.6]).any()


@given(seeds)
def test_errors_are_relative_l2_norms_over_the_square(seed):
    coefficients = 0.02 * np.random.default_rng(seed).standard_normal((5, 5))
    by_pixels = distance(Series(coefficients).on_grid(CENTRES), sample(SCATTERERS["plane"], CENTRES))
    (error,) = relative_errors(sb.Reconstruction([1.0], coefficients[None]), SCATTERERS["plane"])
    assert error == pytest.approx(by_pixels, rel=1e-6)


@given(st.integers(2, 31))
def test_truncation_keeps_the_triangle(order):
    assert visible_modes(order / 2, 30).sum() == order * (order - 1) // 2


@given(
    seeds, st.integers(0, 10_000), st.sampled_from(["resonant", "matern", "isotropic", "high_frequency", "anisotropic"])
)
def test_delta_scales_one_draw_and_labels_separate_draws(seed, index, name):
    def draw(delta, *labels):
        return BACKGROUNDS[name].draw(generator(*labels), delta).coefficients

    first = draw(10, seed, "scored", index)
    assert draw(80, seed, "scored", index) == pytest.approx(8 * first)
    for labels in ((seed + 1, "scored", index), (seed, "guesses", index), (seed, "scored", index + 1)):
        assert not np.allclose(draw(10, *labels), first)


def test_draws_are_the_same_in_another_process():
    code = "from scatterbench.seeds import generator; print(generator(7, 'a', 3).random())"
    assert float(subprocess.check_output([sys.executable, "-c", code])) == generator(7, "a", 3).random()


class OneMode:
    """Stands in for the generator, to read off a background's response mode by mode."""

    def __init__(self, index):
        self.index = index

    def standard_normal(self, shape):
        return np.eye(1, np.prod(shape), self.index).reshape(shape)


@pytest.mark.parametrize(
    ("name", "cells", "n_modes", "scale", "side", "tolerance"),
    [("matern", 24, 24, (24 / np.pi) ** 2, np.pi, 1e-10), ("resonant", 256, 16, -(256**2), np.pi + 0.5, 5e-3)],
)
def test_grid_backgrounds_have_the_variance_of_the_five_point_system(name, cells, n_modes, scale, side, tolerance):
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (cells, cells)).tolil()
    second[0, 0] = second[-1, -1] = 1
    system = splu((1000 * sparse.identity(cells**2) + scale * sparse.kronsum(second, second)).tocsc())
    i, j = cells // 3, cells // 2
    variance = np.sum(system.solve(np.eye(1, cells**2, i * cells + j)[0]) ** 2)
    x, y = ((np.array([i, j]) + 0.5) / cells - 0.5) * side
    ours = sum(BACKGROUNDS[name].draw(OneMode(mode), 1.0)(x, y) ** 2 for mode in range(n_modes**2))
    assert ours == pytest.approx(variance, rel=tolerance)


def test_the_high_frequency_background_has_no_low_mode():
    coefficients = BACKGROUNDS["high_frequency"].draw(generator(0), 1.0).coefficients
    assert np.array_equal(coefficients != 0, ~visible_modes(15, 30))


@pytest.mark.parametrize("name", ["plane", "submarine"])
def test_stand_ins_have_their_depth_and_lie_inside(name):
    values = sample(SCATTERERS[name], CENTRES)
    assert values.min() == pytest.approx(-0.15, rel=1e-3)
    assert max(abs(values[[0, -1]]).max(), abs(values[:, [0, -1]]).max()) < 1e-3 * 0.15


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "P", "I;16"])
def test_a_picture_is_upright_in_any_mode(mode, tmp_path):
    grey = np.full((40, 40), 255, np.uint8)
    grey[:20, 20:] = 0  # the top right quarter
    picture = Image.fromarray(grey.astype(np.uint16) * 257) if mode == "I;16" else Image.fromarray(grey).convert(mode)
    if mode == "RGBA":
        picture = Image.fromarray(np.dstack([np.zeros_like(grey)] * 3 + [255 - grey]))
    picture.save(tmp_path / "shape.png")
    q = sb.image_scatterer(f"shape_{mode.lower().replace(';', '')}", tmp_path / "shape.png")
    assert q([0.6, -0.6, 0.6, 1.5], [0.6, 0.6, -0.6, 1.5]) == pytest.approx([-0.15, 0, 0, 0], abs=1e-5)


def test_names_are_checked():
    with pytest.raises(sb.InputError, match="taken"):
        sb.scatterer("bumps")(lambda x, y: x)
    with pytest.raises(sb.InputError, match="lower-case"):
        sb.scatterer("../up")(lambda x, y: x)
