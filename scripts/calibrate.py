"""Test the error bars for one pair of priors."""

from scatterbench.suite.checks.calibration import calibrate
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.matrix.scene import Scene

_, outputs, params = begin(globals())
calibrate(outputs.table, Scene(**params.scene), params.name, params.pair, **params.counts)
