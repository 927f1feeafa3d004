"""Look for objects behind one background."""

from scatterbench.suite.checks.detection import detect
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.matrix.cell import Cell

_, outputs, params = begin(globals())
detect(outputs.table, Cell(**params.cell), **params.counts)
