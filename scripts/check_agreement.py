"""Check the solvers against each other."""

from scatterbench.checks.verification import agreement
from scatterbench.jobs.context import begin
from scatterbench.matrix.cell import Cell

_, outputs, params = begin(globals())
agreement(outputs.table, [Cell(**cell) for cell in params.cells], params.hps_tol)
