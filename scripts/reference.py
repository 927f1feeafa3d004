"""Publish a run as the reference."""

from scatterbench.report.publish import publish
from scatterbench.suite.jobs.context import begin

inputs, _, params = begin(globals())
publish(dict(inputs.items()), **params.about)
