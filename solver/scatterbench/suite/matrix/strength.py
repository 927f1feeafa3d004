"""The size of a background: the root mean square of its L2 norm over the square."""

import math
from functools import cache

import numpy as np

from scatterbench.errors import InputError
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS, member
from scatterbench.media.medium import HALF, Medium, sample
from scatterbench.media.quadrature import gauss
from scatterbench.seeds import generator

_DRAWS = 1000  # they leave an error of about 1% where a few modes carry the field
_PROBES, _MEMBERS = 10, 100
_NODES, _DRAW_NODES = 256, 72
_RESCALINGS, _CLOSE = 12, 1e-3


def norm(medium: Medium, nodes: int = _NODES) -> float:
    points, weights = gauss(nodes, -HALF, HALF)
    return math.sqrt(weights @ abs(sample(medium, points)) ** 2 @ weights)


@cache
def family_norm(family: str) -> float:
    """The root mean square over members that no matrix draws."""
    members = (member(SCATTERERS[family], -1, index) for index in range(_MEMBERS))
    return math.sqrt(np.mean([norm(one, _DRAW_NODES) ** 2 for one in members]))


@cache
def background_norm(background: str, amplitude: float) -> float:
    """From draws of its own, which do not depend on a matrix's seed."""
    # Most backgrounds are proportional to their amplitude, and then a sweep over δ needs the many draws only once.
    if amplitude not in (0, 1):
        probes = [_rms_norm(background, one, _PROBES) / one for one in (1.0, amplitude)]
        if probes[0] and math.isclose(*probes, rel_tol=1e-12):
            return amplitude * background_norm(background, 1.0)
    return _rms_norm(background, amplitude, _DRAWS)


def _rms_norm(background: str, amplitude: float, n_draws: int) -> float:
    draws = (BACKGROUNDS[background].draw(generator(0, "strength", index), amplitude) for index in range(n_draws))
    return math.sqrt(np.mean([norm(draw, _DRAW_NODES) ** 2 for draw in draws]))


def amplitude_for(background: str, size: float) -> float:
    """The amplitude at which `background_norm` is `size`. A track's data depend on its last bit.

    SciPy's secant method would spend a second thousand draws on its start, where the first step here is usually exact.
    """
    if not size:
        return 0.0
    amplitude, power = 1.0, 1.0  # secant steps on log axes; the first is exact where η is proportional to its delta
    found = background_norm(background, amplitude)
    for _ in range(_RESCALINGS):
        if not found or power < 0.1:
            break
        factor = (size / found) ** (1 / power)
        amplitude, before = amplitude * factor, found
        found = background_norm(background, amplitude)
        if abs(found - size) <= _CLOSE * size:
            return amplitude
        power = math.log(found / before or 1.0) / math.log(factor)
    raise InputError(f"no delta gives the background {background} a norm of {size:.3g}; use strength: absolute")
