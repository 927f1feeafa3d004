"""Time against the strength of the background: one data set to k = 15, and its inversion by RLA.

python benchmarks/strength.py [ratios of ‖η‖ to ‖q‖]
"""

from timing import seconds  # isort: skip

import sys
from dataclasses import replace

import numpy as np

import scatterbench as sb
from scatterbench.forward.resolution import survey
from scatterbench.seeds import SCORED
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.schema import find_matrix, load_matrix
from scatterbench.suite.matrix.series import cells


def measure(cell: Cell) -> str:
    made: list = []
    simulating = seconds(lambda: made.append(cell.data(SCORED, 0)))
    inverting = seconds(lambda: made.append(sb.invert(made[0])))
    records, contrast = made[1].records[0], survey(cell.medium(SCORED, 0))
    return (
        f"{cell.scatterer}, ratio {cell.delta:g}, contrast {contrast.min():.1f} to {contrast.max():.1f}: "
        f"data {simulating:.1f} s, inversion {inverting:.1f} s, {sum(record.steps for record in records)} steps, "
        f"{sum(not record.converged for record in records)} unconverged, last misfit {records[-1].misfit:.2f}"
    )


if __name__ == "__main__":
    paper = load_matrix(find_matrix("paper")[0])
    for scene in {cell.scatterer: cell for cell, _ in cells(paper, "multiple_with_prior")}.values():
        for ratio in map(float, sys.argv[1:] or (2, 5, 8, 10)):
            print(measure(replace(scene, strength="relative", delta=ratio, k=np.arange(1.0, 16))), flush=True)
