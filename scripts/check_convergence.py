"""Check both solvers against an exact solution."""

from scatterbench.suite.checks.verification import convergence
from scatterbench.suite.jobs.context import begin

_, outputs, params = begin(globals())
convergence(outputs.table, params.k, params.levels)
