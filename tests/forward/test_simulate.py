"""Both solvers against an exact solution, physical identities, and each other."""

import numpy as np
import pytest

import scatterbench as sb
from exact_lumps import FEW, exact
from scatterbench.forward.radial import radial_field
from scatterbench.forward.spectral import solver as spectral
from scatterbench.forward.spectral.preconditioner import Preconditioned
from support import distance, gaussian, sine_series

both_solvers = pytest.mark.parametrize("solver", ["spectral", "hps"])
# A silent change of solver would make the comparisons here empty.
pytestmark = pytest.mark.filterwarnings("error")


@both_solvers
def test_point_sources_off_centre_and_close_to_the_square(solver):
    acquisition = sb.Acquisition([(1.6, 0.3), (-4, 2)], [(1.58, -1), (0, 1.7), (-3, -3)], kind="point")
    field = sb.simulate(gaussian(0.8, (0.2, -0.1)), [4], acquisition, solver=solver, tol=1e-6).field[0]
    assert distance(field, exact(0.8, 4, acquisition, (0.2, -0.1))) <= 1e-6


@pytest.mark.parametrize(
    ("medium", "k", "tol"),
    [
        (sine_series(0, 0.05, order=12), 5, 1e-8),
        (lambda x, y: 0.5 + 0.2 * x, 5, 1e-8),
        (lambda x, y: -1.5 + 0.3j + 0 * x, 3, 1e-7),
        (lambda x, y: 4, 3, 1e-5),
    ],
    ids=["kink", "jump", "negative", "trapping"],
)
def test_solvers_agree_on_media_that_reach_the_edge(medium, k, tol):
    reference = sb.simulate(medium, [k], FEW, tol=tol / 10).field
    assert distance(sb.simulate(medium, [k], FEW, solver="hps", tol=tol).field, reference) <= tol
    for loose in (1e-3, 1e-5):
        assert distance(sb.simulate(medium, [k], FEW, tol=loose).field, reference) <= loose


@both_solvers
def test_a_disc_meets_a_loose_tol(solver):
    field = sb.simulate(lambda x, y: 0.5 * (np.hypot(x, y) < 1), [3], FEW, solver=solver, tol=1e-3).field[0]
    assert distance(field, radial_field(lambda r: 0.5, 3, FEW, 1.0)) <= 1e-3


def test_hps_takes_over_when_iteration_stalls(monkeypatch):
    monkeypatch.setattr(spectral, "_MAX_STEPS", 2)
    monkeypatch.setattr(Preconditioned, "solve", lambda self, scatter, incident, guess, rtol: (guess, False))
    with pytest.warns(UserWarning, match="hps"):
        data = sb.simulate(gaussian(2), [4], FEW, tol=1e-4)
    assert distance(data.field[0], exact(2, 4, FEW)) <= 1e-4


@both_solvers
def test_reciprocity(solver):
    points = np.random.default_rng(1).uniform(2, 4, (5, 2)) * [(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0)]
    medium = lambda x, y: (0.4 + 0.1j) * np.cos(2 * x + y) + 0.2  # noqa: E731
    field = sb.simulate(medium, [4], sb.Acquisition(points, points, kind="point"), solver=solver).field[0]
    assert distance(field.T, field) <= 2e-6


@both_solvers
@pytest.mark.parametrize("absorption", [0, 0.2])
def test_energy_balance(solver, absorption):
    """The flux of the total field through a circle is zero, unless the medium absorbs."""
    k, radius, step = 4.0, 3.0, 1e-4
    circle = sb.Acquisition.ring(1, 64, 1.0).receivers
    receivers = np.concatenate([(radius - step) * circle, (radius + step) * circle])
    medium = lambda x, y: 0.6 * np.cos(x - 2 * y) + 1j * absorption  # noqa: E731
    scattered = sb.simulate(medium, [k], sb.Acquisition([(1, 0)], receivers), solver=solver).field[0, 0]

    def flux(field):
        inner, outer = np.split(field, 2)
        return np.vdot(inner, outer).imag

    balance = flux(scattered + np.exp(1j * k * receivers[:, 0])) / flux(scattered)
    assert balance < -0.1 if absorption else abs(balance) < 1e-5


def test_a_change_of_units_changes_nothing():
    scale = 0.2 / np.pi
    small = sb.Acquisition.ring(4, 20, 3 * scale)
    data = sb.simulate(gaussian(0.5, rate=14 / scale**2), [4 / scale], small, width=0.2)
    assert distance(data.field[0], exact(0.5, 4, FEW)) <= 1e-6


def test_empty_space_scatters_nothing_and_a_mask_blanks_pairs():
    assert not sb.simulate(lambda x, y: 0, [2], FEW).field.any()
    mask = np.random.default_rng(0).random(FEW.mask.shape) < 0.5
    masked = sb.simulate(gaussian(0.3), [3, 2], sb.Acquisition(FEW.sources, FEW.receivers, mask=mask))
    assert distance(masked.field, np.array([exact(0.3, k, FEW) for k in (3, 2)]) * mask) <= 1e-6


def test_noise_has_the_stated_size_and_follows_the_seed():
    clean, noisy, again = (sb.simulate(gaussian(0.3), [2], FEW, noise=level, seed=3) for level in (0, 0.1, 0.1))
    assert distance(noisy.field, clean.field) == pytest.approx(0.1)
    assert np.array_equal(noisy.field, again.field)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sb.simulate(gaussian(1), [0], FEW), "wavenumber must be a finite number > 0"),
        (lambda: sb.simulate(gaussian(1), [1, 1], FEW), "more than once"),
        (lambda: sb.simulate(gaussian(1), [1], FEW, tol=0.5), "tol must lie between"),
        (lambda: sb.simulate(gaussian(1), [1], FEW, solver="fft"), "allowed: auto, spectral, hps"),
        (lambda: sb.simulate(gaussian(1), [1], FEW, width=6), "inside the square"),
        (lambda: sb.simulate(gaussian(np.nan), [1], FEW), "not finite"),
        (lambda: sb.simulate("bumps", [1], FEW), "must be a function"),
        (lambda: sb.simulate(np.ones((3, 4)), [1], FEW), r"shape \(n, n\) .* not \(3, 4\)"),
        (lambda: sb.simulate([[0, np.nan], [0, 0]], [1], FEW), r"contrast\[0, 1\] is not finite"),
        (lambda: sb.simulate(gaussian(1), [1], FEW, width=5), "in a corner.* below 4.8541$"),
        (lambda: sb.Acquisition([(0, 0)], [(3, 0)]), "no direction"),
        (lambda: sb.Acquisition([(1, 0)], [(3, 0)], mask=[True, True]), "mask must have shape"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(sb.InputError, match=message):
        call()
