"""Simulate a block of data sets."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.data import simulate_block
from scatterbench.suite.matrix.scene import Scene

_, outputs, params = begin(globals())
simulate_block(outputs.data, Scene(**params.scene), *params.samples)
