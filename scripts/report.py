"""Write the report."""

from scatterbench.report.page import write_report
from scatterbench.suite.jobs.context import begin

inputs, outputs, params = begin(globals())
write_report(outputs.page, dict(inputs.items()), **params.about)
