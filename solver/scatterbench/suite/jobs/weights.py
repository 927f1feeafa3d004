"""The paper's search for the weights of the priors."""

from dataclasses import asdict
from typing import Any

import numpy as np

from scatterbench.methods.estimate import invert
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.weight_search import search_weight
from scatterbench.seeds import TUNING
from scatterbench.storage.tables import read_table, write_table
from scatterbench.suite.jobs.knowledge import knowledge_of
from scatterbench.suite.matrix.cell import SEARCH, Cell

_FIRST_WEIGHT = 1.0


def tune_weights(output: str, cell: Cell) -> None:
    """Appendix B on draws that are not scored: a row for each weight searched, draw and wavenumber.

    The two searches are independent: while one weight is searched, the other is held at its first value.
    """
    rows = []
    first = knowledge_of(cell, *(_FIRST_WEIGHT if weight == SEARCH else weight for weight in (cell.alpha, cell.beta)))
    priors = Priors(first.scatterer_prior, first.background_prior)
    for draw in range(cell.search_draws):
        data = cell.data(TUNING, draw)
        target = invert(data, first.settings, background=cell.draw(TUNING, draw))
        for name in ("alpha", "beta"):
            if getattr(cell, name) == SEARCH:
                found = search_weight(
                    data,
                    target,
                    priors,
                    "background" if name == "alpha" else "scatterer",
                    first.background_mean,
                    first.settings,
                )
                rows += [
                    {"parameter": name, "draw": draw, "k": k, "weight": weight, "distance": distance}
                    for k, weight, distance in zip(cell.k, *found, strict=True)
                ]
        print(f"draw {draw + 1} of {cell.search_draws}", flush=True)
    write_table(rows, output, asdict(cell))


def weights_of(cell: Cell, search: str | None) -> tuple[Any, Any]:
    """α and β: as the cell states them, or for each wavenumber the mean over the draws of the table `search`."""
    found = read_table(search).to_pylist() if search else []

    def weight(name: str) -> Any:
        if getattr(cell, name) != SEARCH:
            return getattr(cell, name)
        return np.reshape([row["weight"] for row in found if row["parameter"] == name], (-1, len(cell.k))).mean(axis=0)

    return weight("alpha"), weight("beta")
