"""What a cell lets its methods know."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scatterbench.inverse.settings import Settings
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.prior import Prior
from scatterbench.methods.draws import LazyDraws
from scatterbench.methods.knowledge import Knowledge
from scatterbench.seeds import GUESSES
from scatterbench.storage.tables import read_table
from scatterbench.suite.matrix.cell import SEARCH, Cell


def knowledge_of(cell: Cell, alpha: Any = None, beta: Any = None) -> Knowledge:
    """Returns the settings and the background's mean, and the priors too if their weights are given."""
    settings = Settings(solver=cell.inversion_solver, stopping=cell.stopping, absorbing=cell.absorbing)
    if cell.inversion_tol != settings.tol:  # the default stays unstated, which lets the methods on pixels relax it
        settings = replace(settings, tol=cell.inversion_tol)
    known = Knowledge(settings=settings, background_mean=cell.background_mean)
    if alpha is None:
        return known
    return replace(
        known,
        background_prior=replace(BACKGROUNDS[cell.background].prior, weight=alpha, std=None),
        scatterer_prior=Prior(cell.scatterer_tensor, weight=beta),
    )


def background_samples(cell: Cell) -> LazyDraws:
    """Returns the draws that a method may learn from. Those of another background get the same norm."""
    scene = cell
    if cell.draws_from:
        scene = replace(cell, background=cell.draws_from, strength="relative", delta=cell.background_ratio)
    return LazyDraws(partial(scene.draw, GUESSES), range(cell.background_draws))


def weights_of(cell: Cell, search: str | None) -> tuple[Any, Any]:
    """Returns α and β as the cell states them, or for each wavenumber their mean over the table `search`."""
    found = read_table(search).to_pylist() if search else []

    def weight(name: str) -> Any:
        if getattr(cell, name) != SEARCH:
            return getattr(cell, name)
        return np.reshape([row["weight"] for row in found if row["parameter"] == name], (-1, len(cell.k))).mean(axis=0)

    return weight("alpha"), weight("beta")
