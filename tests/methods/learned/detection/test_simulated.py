"""The simulated scans of draws, against `simulate`."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.settings import Settings
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.methods.learned.background.draws import read_draws
from scatterbench.methods.learned.detection.simulated import simulate_draws
from scatterbench.methods.learned.summary import basis_for
from support import gaussian


def simulated(name, delta, width=np.pi, **options):
    """Returns a scan of the first held draw, and the draws' simulated scans."""
    rng, scale = np.random.default_rng(0), np.pi / width
    media = [BACKGROUNDS[name].draw(rng, delta) for _ in range(12)]
    if scale != 1:
        media = [lambda x, y, medium=medium: medium(scale * x, scale * y) for medium in media]
    ring, wavenumbers = sb.Acquisition.ring(6, 12, 3 / scale, aperture=200), scale * np.array([3.0, 1.0, 1.5, 2.5])
    blank = sb.simulate(gaussian(0.1), wavenumbers[:1], ring, width=width, disc=options.get("disc", False), tol=0.1)
    draws = read_draws(media, None, basis_for(blank, Settings())[0], blank.domain)
    data = sb.simulate(media[draws.held[0]], wavenumbers, ring, width=width, tol=1e-3, **options)
    problem = Problem(data, Settings())
    return problem, simulate_draws(problem, draws, media)


@pytest.mark.parametrize(
    ("name", "delta", "options"),
    [
        ("pebbles", 30, {}),
        ("layers", 10, {"phaseless": True}),
        ("blobs", 30, {"relative_to": gaussian(0.4, rate=3)}),
        ("blobs", 30, {"width": 0.2, "disc": True, "host": sb.Dielectric(4.0)}),
    ],
)
def test_a_draws_scan_is_within_the_stated_error_of_the_real_one(name, delta, options):
    problem, found = simulated(name, delta, **options)
    assert [channel.index for channel in found.channels] == [3, 1]
    for channel in found.channels:
        real = problem.channels[channel.index]
        assert np.linalg.norm(channel.held[0] - real.data) < channel.error < 0.05 * np.sqrt(real.signal)


def test_the_same_draws_in_another_list_are_not_solved_again():
    first, again, others = (simulated("blobs", delta)[1] for delta in (10, 10, 20))
    assert first is again and first is not others
