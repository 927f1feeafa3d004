"""Judge the paper's claims."""

from scatterbench.jobs.context import begin
from scatterbench.report.verdicts import write_verdicts

inputs, outputs, params = begin(globals())
write_verdicts(outputs.claims, outputs.cases, inputs.replicates, params.parameters)
