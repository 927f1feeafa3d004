"""The memory and time that a cluster reserves for a job: several times what it takes on one ordinary core."""

import math

from scatterbench.suite.matrix.scene import Scene

_IDLE_MB, _CACHES_MB, _IDLE_MINUTES = 500, 1400, 5


def megabytes(scene: Scene, solver: str, held: int = 0) -> int:
    """`held` is the number of data sets that a method may keep at once."""
    area = _waves(scene) * scene.k[-1] ** 2
    data = 16e-6 * len(scene.k) * scene.n_sources * scene.n_receivers
    return math.ceil(_IDLE_MB + min(8 * area, _CACHES_MB) + (2 if solver == "hps" else 0.6) * area + (held + 8) * data)


def minutes(scene: Scene, solver: str, inversions: float) -> int:
    return math.ceil(_IDLE_MINUTES + inversions * seconds(scene, solver) / 60)


def seconds(scene: Scene, solver: str) -> float:
    """For one inversion."""
    return _waves(scene) * sum(0.1 + 4 * (k / 15) ** 3 for k in scene.k) * (20 if solver == "hps" else 1)


def _waves(scene: Scene) -> float:
    """The number of fields to solve for, over the paper's."""
    return max(scene.n_sources / 30, (scene.n_sources + scene.n_receivers) / 150, 0.5)
