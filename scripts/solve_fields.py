"""Solve for the pictures of the scattered fields."""

from scatterbench.suite.checks.fields import scattered_fields
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.matrix.scene import Scene

_, outputs, params = begin(globals())
scattered_fields(outputs.table, Scene(**params.scene))
