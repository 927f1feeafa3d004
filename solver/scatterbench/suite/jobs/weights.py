"""The paper's search for the weights of the priors."""

from dataclasses import asdict

from scatterbench.methods.estimate import invert
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.weight_search import search_weight
from scatterbench.seeds import TUNING
from scatterbench.storage.tables import write_table
from scatterbench.suite.jobs.knowledge import knowledge_of, true_background
from scatterbench.suite.matrix.cell import SEARCH, Cell

_FIRST_WEIGHT = 1.0


def tune_weights(output: str, cell: Cell) -> None:
    """Runs the paper's Appendix B on unscored draws, and writes a row for each weight, draw and wavenumber.

    The two searches are independent: while one weight is searched, the other is held at its first value.
    """
    rows = []
    first = knowledge_of(cell, *(_FIRST_WEIGHT if weight == SEARCH else weight for weight in (cell.alpha, cell.beta)))
    priors = Priors(first.scatterer_prior, first.background_prior)
    for draw in range(cell.search_draws):
        data = cell.data(TUNING, draw)
        target = invert(data, first.settings, background=true_background(cell, TUNING, draw))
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
