"""The cost of single inversions, and how near the hot loop comes to the machine's matrix-product rate."""

from timing import blas_kernel, peak_gb, seconds  # isort: skip

from functools import partial

import numpy as np

import scatterbench as sb
from scatterbench.forward.spectral.solver import SpectralElement
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.weight_search import search_weight
from scatterbench.seeds import SCORED, TUNING
from scatterbench.suite.jobs.knowledge import knowledge_of
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.schema import find_matrix, load_matrix
from scatterbench.suite.matrix.series import cells

PAPER = load_matrix(find_matrix("paper")[0])
SAMPLES = 12


def hot_loop() -> None:
    square = np.ones((1500, 1500), np.float32)
    peak = 2 * 1500**3 / seconds(lambda: square @ square, 5) / 1e9
    for n in (24, 32, 64):
        potential, field = SpectralElement(9.5, n, 1e-4).potential, np.ones((n, n, 30), np.complex64)
        rate = 30 * (12 * n**3 + 64 * n**2) / seconds(partial(potential, field), 200) / 1e9
        print(f"volume potential, {n}² nodes: {rate:.0f} of {peak:.0f} GFlop/s ({rate / peak:.0%})")


def without_priors() -> None:
    clean, *noisy = (cell for cell, _ in cells(PAPER, "multiple_no_prior"))
    print(f"warm invert of the bumps to k = 9.5: {seconds(partial(sb.invert, clean.data(SCORED, 0)), 6):.3f} s")

    def samples(cell: Cell) -> None:
        for index in range(SAMPLES):
            sb.invert(cell.data(SCORED, index))

    means = {cell.delta: seconds(partial(samples, cell)) / SAMPLES for cell in noisy}
    print(
        "one sample of multiple_no_prior:", ", ".join(f"δ = {delta:g}: {mean:.2f} s" for delta, mean in means.items())
    )
    print(f"mean {np.mean(list(means.values())):.2f} s with set-up, peak memory {peak_gb():.2f} GB")


def with_priors() -> None:
    cell = next(cell for cell, _ in cells(PAPER, "separated_priors") if (cell.scatterer, cell.delta) == ("bumps", 100))
    data, first = cell.data(TUNING, 0), knowledge_of(cell, 1.0, 0.0)
    target = sb.invert(data, background=cell.draw(TUNING, 0))
    alpha, _ = search_weight(data, target, Priors(None, first.background_prior), "background", None, first.settings)
    prior = knowledge_of(cell, alpha, 0.0).background_prior

    def sisdp(index: int) -> None:
        sb.estimate("sisdp", cell.data(SCORED, index), background_prior=prior)

    times = [seconds(partial(sisdp, index)) for index in range(3)]
    print(
        f"SISDP to k = 15 at δ = 100 with its data, after the search for α: {np.round(times, 1)} s, {peak_gb():.2f} GB"
    )


if __name__ == "__main__":
    print(blas_kernel())
    hot_loop()
    without_priors()
    with_priors()
