"""Reconstruct from each solver's data."""

from scatterbench.suite.checks.verification import reconstruction
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.matrix.cell import Cell

_, outputs, params = begin(globals())
reconstruction(outputs.table, Cell(**params.cell))
