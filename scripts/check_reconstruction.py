"""Reconstruct from each solver's data."""

from scatterbench.checks.verification import reconstruction
from scatterbench.jobs.context import begin
from scatterbench.matrix.cell import Cell

_, outputs, params = begin(globals())
reconstruction(outputs.table, Cell(**params.cell))
