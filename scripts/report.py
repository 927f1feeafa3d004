"""Write the report."""

from pathlib import Path

from scatterbench.report.page import write_report
from scatterbench.report.run import Run
from scatterbench.suite.jobs.context import begin

_, outputs, params = begin(globals())
write_report(outputs.page, Run(Path(outputs.page).parent, **params.about))
