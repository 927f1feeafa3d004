"""Compare a run with the reference run."""

from scatterbench.locations import REFERENCE
from scatterbench.report.comparison import write_comparison
from scatterbench.suite.jobs.context import begin

inputs, outputs, _ = begin(globals())
write_comparison(outputs.table, inputs.errors, REFERENCE)
