"""Judge the paper's claims."""

from scatterbench.report.claims import write_verdicts
from scatterbench.suite.jobs.context import begin

inputs, outputs, params = begin(globals())
write_verdicts(outputs.claims, outputs.cases, inputs.replicates, params.parameters)
