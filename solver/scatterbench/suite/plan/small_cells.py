"""Which cells of a large sweep share a job."""

from collections.abc import Sequence

from scatterbench.suite.matrix.series import MethodSeries
from scatterbench.suite.plan.resources import seconds

# An experiment keeps its own jobs up to this many, and one shared job stands for about as many.
_MOST_JOBS = 60
_START = 3.0  # of a job, in the generous seconds of `resources`


def shared_jobs(cells: Sequence[Sequence[MethodSeries]]) -> list[list[int]]:
    """Runs of neighbouring places in `cells`, which holds each cell's series. The other cells keep their own jobs."""
    small = {place: _n_jobs(series) for place, series in enumerate(cells) if _is_small(series)}
    if sum(small.values()) <= _MOST_JOBS:
        return []
    runs: list[list[int]] = []
    for place in small:
        if not runs or runs[-1][-1] != place - 1 or sum(map(small.__getitem__, runs[-1])) >= _MOST_JOBS:
            runs.append([])
        runs[-1].append(place)
    return runs


def _n_inversions(cell: Sequence[MethodSeries]) -> int:
    return sum(series.pool * (max(series.runs) if series.method.uses == "guesses" else 1) for series in cell)


def _n_jobs(cell: Sequence[MethodSeries]) -> int:
    """Roughly: those of its data, of its inversions and of its score."""
    blocks = [len(series.blocks()) for series in cell]
    return max(blocks) + sum(blocks) + 1


def _is_small(cell: Sequence[MethodSeries]) -> bool:
    """Starting its jobs would take longer than their work. A search, and a `batch` below the pool, are respected."""
    settings = cell[0].cell
    if settings.searches or any(series.folds or series.pool > series.case.batch for series in cell):
        return False
    solver = "hps" if "hps" in (settings.data_solver, settings.inversion_solver) else "spectral"
    return _n_inversions(cell) * seconds(settings, solver) <= _START * _n_jobs(cell)
