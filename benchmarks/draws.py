"""How lucky a run's draws are: the Monte Carlo error of the `resonant` background, over many seeds.

At δ = 10 the inversion is almost linear, so MIMDNP's error beyond the η = 0 curve is the visible part of the
mean of the draws. That needs no solver, and can be repeated for hundreds of seeds.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from scatterbench.analysis.published import published_errors
from scatterbench.analysis.selection import final, read_frame
from scatterbench.arrays import Array
from scatterbench.locations import REFERENCE
from scatterbench.matrix.cell import Cell
from scatterbench.matrix.load import find_matrix, load_matrix
from scatterbench.matrix.series import cells
from scatterbench.media.catalogue import SCATTERERS
from scatterbench.media.sines import PAPER_MODES, project, visible_modes
from scatterbench.seeds import SCORED

DELTA, K, SIZES, SEEDS = 10, 9.5, np.array([10, 50, 100, 500, 1000]), 400


def linear_excess(cell: Cell) -> Array:
    """For each N_s, the norm of the visible part of the mean draw, in the units of the coefficients."""
    draws = [cell.draw(SCORED, index) for index in range(SIZES[-1])]
    means = np.cumsum([draw.coefficients for draw in draws], axis=0)[SIZES - 1] / SIZES[:, None, None]
    visible = [project(replace(draws[0], coefficients=mean), PAPER_MODES)[0] for mean in means]
    return np.linalg.norm(np.array(visible)[:, visible_modes(K, PAPER_MODES)], axis=1)


def measured_excess(errors: pd.DataFrame) -> Array:
    rows = errors[errors.k == K]
    averaged = rows[(rows.method == "mimdnp") & (rows.delta == DELTA)].set_index("n_samples").error[SIZES]
    return np.sqrt(averaged.to_numpy() ** 2 - rows[rows.method == "rla"].error.item() ** 2)


def size(excess: Array) -> Array:
    """One number for a run: the root mean square of excess·√N_s."""
    return np.sqrt((excess**2 * SIZES).mean(axis=-1))


if __name__ == "__main__":
    paper = load_matrix(find_matrix("paper")[0])
    cell = next(cell for cell, _ in cells(paper, "multiple_no_prior") if cell.delta == DELTA)
    truth, rest = project(SCATTERERS[cell.scatterer], PAPER_MODES)
    norm = np.sqrt((truth**2).sum() + rest)
    seeds = np.array([linear_excess(replace(cell, seed=seed)) for seed in range(SEEDS)]) / norm
    runs = {
        "reference run": measured_excess(final(read_frame(REFERENCE / "errors.parquet"), "multiple_no_prior")),
        "its draws alone": linear_excess(cell) / norm,
        "published": measured_excess(published_errors()),
    }
    print("N_s:", *SIZES)
    for name, excess in runs.items():
        print(f"{name}: {excess.round(3)}; larger than for {(size(seeds) < size(excess)).mean():.1%} of {SEEDS} seeds")
    print("2.5%, 50% and 97.5% of the seeds:", np.quantile(seeds, [0.025, 0.5, 0.975], axis=0).round(3), sep="\n")
