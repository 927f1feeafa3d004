"""What a cell lets its methods know, in the units of its data."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from scatterbench.errors import InputError
from scatterbench.inverse.settings import Settings
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.medium import Medium, sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.prior import Prior
from scatterbench.methods.draws import LazyDraws
from scatterbench.methods.knowledge import Knowledge
from scatterbench.seeds import GUESSES, SCORED
from scatterbench.storage.tables import read_table
from scatterbench.suite.matrix.cell import SEARCH, Cell
from scatterbench.suite.matrix.scene import Scene

_PROBES = pixel_centres(32)  # two draws count as the same if they agree at these points
_ATTEMPTS = 100


def knowledge_of(cell: Cell, alpha: Any = None, beta: Any = None) -> Knowledge:
    """Returns the settings and the background's mean, and the priors too if their weights are given."""
    settings = Settings(solver=cell.inversion_solver, stopping=cell.stopping, absorbing=cell.absorbing)
    if cell.inversion_tol != settings.tol:  # the default stays unstated, which lets the methods on pixels relax it
        settings = replace(settings, tol=cell.inversion_tol)
    mean = cell.background_mean
    if cell.stack:  # the mean of the whole file would hold a part of each scan's own background
        images = cell.order_of_images[::-1][: 0 if cell.draws_from else cell.background_draws]
        mean = cell.stack.mean(cell.amplitude, images) if images else None
    known = Knowledge(settings=settings, background_mean=mean and _in_units(cell, mean))
    if alpha is None:
        return known
    return replace(
        known,
        background_prior=replace(cell.background_kind.prior, weight=alpha, std=None),
        scatterer_prior=Prior(cell.scatterer_tensor, weight=beta),
    )


def with_draws(knowledge: Knowledge, cell: Cell, scans: range) -> Knowledge:
    """Adds the draws for a method that inverts these samples, and leaves a file's mean for it to learn from them."""
    mean = None if cell.stack else knowledge.background_mean
    return replace(knowledge, background_mean=mean, background_samples=background_samples(cell, scans))


def background_samples(cell: Cell, scans: range = range(0)) -> LazyDraws:
    """Returns the draws that a method may learn from. None of them is the background of one of the samples `scans`."""
    return _shared_draws(cell, _repeated(cell, cell.source_of_draws, GUESSES, range(cell.background_draws), scans))


def guessed_background(cell: Cell, stream: str, index: int, scan: int) -> Medium:
    """Returns a guess at the background of the sample `scan`, which is never that background itself."""
    return _draw_unlike(
        cell, _repeated(cell, cell, stream, range(index, index + 1), range(scan, scan + 1)), stream, index
    )


def true_background(cell: Cell, stream: str, index: int) -> Medium:
    return _in_units(cell, cell.draw(stream, index))


def weights_of(cell: Cell, search: str | None) -> tuple[Any, Any]:
    """Returns α and β as the cell states them, or for each wavenumber their mean over the table `search`."""
    found = read_table(search).to_pylist() if search else []

    def weight(name: str) -> Any:
        if getattr(cell, name) != SEARCH:
            return getattr(cell, name)
        return np.reshape([row["weight"] for row in found if row["parameter"] == name], (-1, len(cell.k))).mean(axis=0)

    return weight("alpha"), weight("beta")


def _in_units(scene: Scene, medium: Medium) -> Medium:
    return scene.domain.users_medium(medium) if scene.rig else medium


@cache  # the learned methods read the same sequence only once
def _shared_draws(cell: Cell, banned: frozenset[int]) -> LazyDraws:
    return LazyDraws(partial(_draw_unlike, cell.source_of_draws, banned, GUESSES), range(cell.background_draws))


def _repeated(cell: Cell, source: Scene, stream: str, indices: Sequence[int], scans: range) -> frozenset[int]:
    """Returns the signatures of the scans' backgrounds, if one of these draws of the `source` is such a background.

    A plugin that picks from a few pictures repeats them. Ours never do, and a file is split between scans and draws.
    """
    if source.background_recipe or BACKGROUNDS.is_built_in(source.background):
        return frozenset()
    own = frozenset(filter(None, (_signature(cell, SCORED, scan) for scan in scans)))
    return own if own and any(_signature(source, stream, index) in own for index in indices) else frozenset()


def _draw_unlike(source: Scene, banned: frozenset[int], stream: str, index: int) -> Medium:
    for attempt in range(_ATTEMPTS):
        other = stream + " again" * attempt, index
        if not banned or _signature(source, *other) not in banned:
            return _in_units(source, source.draw(*other))
    raise InputError(
        f"the background {source.background} has too few different draws: a method may not know a scan's own, and "
        f"{_ATTEMPTS} draws in a row were that"
    )


@cache
def _signature(scene: Scene, stream: str, index: int) -> int | None:
    """Returns a hash of a draw, or None if it is zero."""
    values = sample(scene.draw(stream, index), _PROBES)
    return hash(values.tobytes()) if values.any() else None
