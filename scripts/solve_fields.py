"""Solve for the pictures of the scattered fields."""

from scatterbench.checks.fields import scattered_fields
from scatterbench.jobs.context import begin
from scatterbench.matrix.scene import Scene

_, outputs, params = begin(globals())
scattered_fields(outputs.table, Scene(**params.scene))
