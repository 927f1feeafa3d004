"""Write the report."""

from scatterbench.jobs.context import begin
from scatterbench.report.page import write_report

inputs, outputs, params = begin(globals())
write_report(outputs.page, dict(inputs.items()), **params.about)
