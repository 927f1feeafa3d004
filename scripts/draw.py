"""Execute one notebook."""

from scatterbench.jobs.context import begin
from scatterbench.notebook.execute import execute

_, outputs, params = begin(globals())
execute(outputs.notebook, **params.notebook)
