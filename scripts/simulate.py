"""Simulate a block of data sets."""

from scatterbench.jobs.context import begin
from scatterbench.jobs.data import simulate_block
from scatterbench.matrix.scene import Scene

_, outputs, params = begin(globals())
simulate_block(outputs.data, Scene(**params.scene), *params.samples)
