"""Pixels and media with jumps meet the tolerance."""

import re
from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.radial import mie_field, radial_field
from scatterbench.forward.spectral import solver as spectral
from scatterbench.forward.spectral.preconditioner import Preconditioned
from scatterbench.media.medium import Sum
from sharp_media import FEW, LINES, disc, rectangle
from support import add, distance, gaussian, sine_series

pytestmark = pytest.mark.filterwarnings("error")


def test_pixels_have_x_along_the_first_axis_and_tile_the_square():
    """In the Born limit, the pattern of a pixel is a product of two sincs."""
    pixels, k, side = np.zeros((5, 5)), 4.0, 0.4
    pixels[4, 1] = 1e-7
    far = sb.Acquisition.ring(4, 20, far_field=True)
    transfer = k * (far.sources[:, None] - far.receivers)
    born = np.exp(1j * transfer @ [0.8, -0.4]) * np.sinc(transfer * side / (2 * np.pi)).prod(axis=2) * side**2
    born *= 1e-7 * k**2 * np.exp(0.25j * np.pi) / np.sqrt(8 * np.pi * k)
    assert distance(sb.simulate(pixels, [k], far, width=2).field[0], born) < 1e-4


@pytest.mark.parametrize(
    ("radius", "centre", "k", "tol", "solver"),
    [
        (0.05, (0, 0), 5, 1e-2, "spectral"),
        (0.1, (0.31, 0.17), 2, 1e-3, "spectral"),
        (1, (0, 0), 5, 1e-4, "spectral"),
        (0.008, (0.5, 0.5), 5, 1e-3, "spectral"),
        (0.05, (0, 0), 5, 1e-2, "hps"),
    ],
)
def test_discs_on_which_two_grids_agree_too_early(radius, centre, k, tol, solver):
    field = sb.simulate(disc(radius, centre), [k], LINES, tol=tol, solver=solver).field[0]
    assert distance(field, mie_field([radius], [1], k, LINES, centre)) <= tol


@pytest.mark.parametrize("seed", range(8))
def test_tol_holds_on_random_discs(seed):
    rng = np.random.default_rng(seed)
    radius, k, tol = 10 ** rng.uniform([-1.7, 0, -4.5], [0, 0.8, -2])
    centre, contrast = rng.uniform(-1, 1, 2) * (1.57 - radius), rng.choice([-0.8, 0.2, 1, 3, 1 + 0.5j])
    scale = 10 ** rng.uniform(-2, 2)
    acquisition = sb.Acquisition(scale * LINES.sources, scale * LINES.receivers, kind="point")
    data = sb.simulate(
        disc(scale * radius, scale * centre, contrast), [k / scale], acquisition, tol=tol, width=scale * np.pi
    )
    assert distance(data.field[0], mie_field([radius], [contrast], k, LINES, centre)) <= tol


def test_a_turned_rectangle_scatters_like_its_pixels():
    pixels, edges, turn = (
        np.zeros((25, 25)),
        np.linspace(-np.pi / 2, np.pi / 2, 26),
        np.array([[1, 1], [-1, 1]]) / 2**0.5,
    )
    pixels[9:11, 14:19] = 1
    turned = replace(FEW, sources=FEW.sources @ turn, receivers=FEW.receivers @ turn)
    field = sb.simulate(rectangle(*edges[[9, 11, 14, 19]], np.pi / 4), [4], turned, tol=1e-5).field
    assert distance(sb.simulate(pixels, [4], FEW, tol=1e-5).field, field) <= 2e-5
    assert distance(sb.simulate(pixels, [4], FEW).field, field) <= 1e-4


def test_a_slight_jump_does_not_stand_in_the_way_of_the_default_tol():
    medium = lambda x, y: gaussian(1, rate=7)(x, y) * disc(1)(x, y)  # noqa: E731
    assert distance(sb.simulate(medium, [4], FEW).field[0], radial_field(lambda r: np.exp(-7 * r**2), 4, FEW, 1)) < 1e-6


def test_a_sum_is_the_same_term_by_term():
    terms = disc(0.3, (0.2, 0)), sine_series(0, 0.1, n_modes=4)
    whole, parts = (sb.simulate(medium, [3], FEW, tol=1e-5).field for medium in (add(*terms), Sum(*terms)))
    assert distance(parts, whole) < 2e-5


def test_a_tol_out_of_reach_is_refused_before_any_fine_grid_with_one_that_works(monkeypatch):
    sizes, solve = [], ForwardModel.solve
    monkeypatch.setattr(ForwardModel, "solve", lambda *args: sizes.append(len(args[1])) or solve(*args))
    with pytest.raises(sb.AccuracyError, match="cannot reach tol = 1e-08") as refusal:
        sb.simulate(disc(1), [5, 2], LINES, tol=1e-8)
    assert max(sizes) < 30
    tol = float(re.search(r"use tol = (\S+)$", str(refusal.value))[1])
    assert tol <= 1e-4
    for field, k in zip(sb.simulate(disc(1), [5, 2], LINES, tol=tol).field, (5, 2), strict=True):
        assert distance(field, mie_field([1], [1], k, LINES)) <= tol


def test_only_the_default_tol_of_pixels_gives_way(monkeypatch):
    pixels = np.random.default_rng(0).random((12, 12))
    reference = sb.simulate(pixels, [4], FEW).field
    monkeypatch.setattr(spectral, "NODES", spectral.NODES[:14])
    with pytest.warns(UserWarning, match="too rough .* going on with tol = 0.001"):
        assert distance(sb.simulate(pixels, [4], FEW).field, reference) < 1e-3
    with pytest.raises(sb.AccuracyError, match=r"use tol = 0\.001"):
        sb.simulate(pixels, [4], FEW, tol=1e-4)


def test_hps_takes_over_a_sharp_medium(monkeypatch):
    monkeypatch.setattr(spectral, "_MAX_STEPS", 1)
    monkeypatch.setattr(Preconditioned, "solve", lambda self, scatter, incident, guess, rtol: (guess, False))
    with pytest.warns(UserWarning, match="hps"):
        assert distance(sb.simulate(disc(1), [3], FEW, tol=1e-3).field[0], mie_field([1], [1], 3, FEW)) <= 1e-3


def test_empty_pixels_scatter_nothing():
    assert not sb.simulate(np.zeros((4, 4)), [2], FEW).field.any()
