"""Publish a run as the reference."""

from scatterbench.jobs.context import begin
from scatterbench.report.publish import publish

inputs, _, params = begin(globals())
publish(dict(inputs.items()), **params.about)
