"""Simulate, invert and score several small cells."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.whole_cells import run_cells

_, outputs, params = begin(globals())
run_cells(dict(outputs.items()), params.cells)
