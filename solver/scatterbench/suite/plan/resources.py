"""The memory and time that a cluster reserves for a job, and which cells are so small that they share one.

Each figure is several times what the job takes on one ordinary core.
"""

import math
from collections.abc import Sequence

from scatterbench.forward.solvers import WIDE
from scatterbench.suite.matrix.scene import Scene
from scatterbench.suite.matrix.series import MethodSeries

_IDLE_MB, _CACHES_MB, _IDLE_MINUTES = 500, 1400, 5
# An experiment keeps its own jobs up to this many, and one shared job stands for about as many.
_MOST_JOBS = 60
_START = 3.0  # of a job, in the generous seconds of `resources`


def megabytes(scene: Scene, solver: str, held: int = 0) -> int:
    """Returns a job's memory. `held` is the number of data sets that its method may keep at once."""
    area = _waves(scene) * scene.domain.wavenumber(scene.k[-1]) ** 2
    data = 16e-6 * len(scene.k) * scene.n_sources * scene.n_receivers
    if solver == WIDE:
        return math.ceil(_IDLE_MB + _CACHES_MB + 0.06 * scene.domain.wavenumber(scene.k[-1]) ** 2 + (held + 8) * data)
    return math.ceil(_IDLE_MB + min(8 * area, _CACHES_MB) + (2 if solver == "hps" else 0.6) * area + (held + 8) * data)


def minutes(scene: Scene, solver: str, inversions: float) -> int:
    return math.ceil(_IDLE_MINUTES + inversions * _seconds(scene, solver) / 60)


def _seconds(scene: Scene, solver: str) -> float:
    """Returns the time of one inversion."""
    if solver == WIDE:
        return sum(5 + 60 * (scene.domain.wavenumber(k) / 100) ** 2.5 for k in scene.k)
    return (
        _waves(scene)
        * sum(0.1 + 4 * (scene.domain.wavenumber(k) / 15) ** 3 for k in scene.k)
        * (20 if solver == "hps" else 1)
    )


def _waves(scene: Scene) -> float:
    """Returns the number of fields to solve for, over the paper's."""
    return max(scene.n_sources / 30, (scene.n_sources + scene.n_receivers) / 150, 0.5)


def shared_jobs(cells: Sequence[Sequence[MethodSeries]], whole_cells: bool) -> list[list[int]]:
    """Returns the places in `cells`, which holds each cell's series, of those that one job takes from data to scores.

    These are runs of small neighbours, or with `whole_cells`, each cell that has no more samples than a `batch`.
    """
    if whole_cells:
        return [[place] for place, series in enumerate(cells) if _fits_a_job(series)]
    small = {place: _n_jobs(series) for place, series in enumerate(cells) if _is_small(series)}
    if sum(small.values()) <= _MOST_JOBS:
        return []
    runs: list[list[int]] = []
    for place in small:
        if not runs or runs[-1][-1] != place - 1 or sum(map(small.__getitem__, runs[-1])) >= _MOST_JOBS:
            runs.append([])
        runs[-1].append(place)
    return runs


def whole_minutes(cells: Sequence[Sequence[MethodSeries]]) -> int:
    """Returns the time of a job that takes these cells from their data to their scores."""
    return math.ceil(_IDLE_MINUTES + 3 * sum(map(_whole_seconds, cells)) / 60)


def _whole_seconds(cell: Sequence[MethodSeries]) -> float:
    settings = cell[0].cell
    solver = "hps" if "hps" in (settings.data_solver, settings.inversion_solver) else settings.inversion_solver
    return (_n_inversions(cell) + 5 * settings.searches * settings.search_draws) * _seconds(settings, solver)


def _n_inversions(cell: Sequence[MethodSeries]) -> int:
    return sum(series.pool * (max(series.runs) if series.estimator.uses == "guesses" else 1) for series in cell)


def _n_jobs(cell: Sequence[MethodSeries]) -> int:
    """Returns roughly how many jobs the cell's data, inversions and score would take."""
    blocks = [len(series.blocks()) for series in cell]
    return max(blocks) + sum(blocks) + 1


def _fits_a_job(cell: Sequence[MethodSeries]) -> bool:
    return not any(series.folds or series.pool > series.case.batch for series in cell)


def _is_small(cell: Sequence[MethodSeries]) -> bool:
    """Returns whether its jobs would take longer to start than to work. A search or a small `batch` rules that out.

    So does a sweep of options, since a further value must rerun no other.
    """
    settings = cell[0].cell
    if settings.searches or any(series.swept for series in cell) or not _fits_a_job(cell):
        return False
    return _whole_seconds(cell) <= _START * _n_jobs(cell)
