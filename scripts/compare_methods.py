"""Write an experiment's comparison as CSV and as LaTeX."""

from scatterbench.report.typeset import write_standings
from scatterbench.suite.jobs.context import begin

inputs, outputs, params = begin(globals())
write_standings(outputs.csv, outputs.tex, inputs.replicates, params.layout)
