"""Check the solvers against each other."""

from scatterbench.suite.checks.verification import agreement
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.matrix.cell import Cell

_, outputs, params = begin(globals())
agreement(outputs.table, [Cell(**cell) for cell in params.cells], params.hps_tol)
