"""Execute one notebook."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.notebook import execute

_, outputs, params = begin(globals())
execute(outputs.notebook, **params.notebook)
