"""What a cell lets its methods know."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.settings import Settings
from scatterbench.matrix.cell import Cell
from scatterbench.matrix.scene import Scene
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.medium import Medium
from scatterbench.media.prior import Prior
from scatterbench.seeds import GUESSES


def knowledge_of(cell: Cell, alpha: Any = None, beta: Any = None) -> Knowledge:
    """With the priors if their weights are given, as a Prior takes them."""
    settings = Settings(
        solver=cell.inversion_solver, tol=cell.inversion_tol, stopping=cell.stopping, absorbing=cell.absorbing
    )
    known = Knowledge(settings=settings, background_mean=cell.background_mean)
    if alpha is None:
        return known
    return replace(
        known,
        background_prior=replace(BACKGROUNDS[cell.background].prior, weight=alpha, std=None),
        scatterer_prior=Prior(cell.scatterer_tensor, weight=beta),
    )


class BackgroundSamples(Sequence[Medium]):
    """The draws that a method may learn from, made on demand. Those of another background get the same norm."""

    def __init__(self, cell: Cell) -> None:
        self._count = cell.background_draws
        self._scene: Scene = cell
        if cell.draws_from:
            self._scene = replace(cell, background=cell.draws_from, strength="relative", delta=cell.background_ratio)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(self._count)[index]]
        return self._scene.draw(GUESSES, range(self._count)[index])
