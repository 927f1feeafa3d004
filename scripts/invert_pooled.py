"""Invert a group of data sets as one."""

from scatterbench.jobs.context import begin
from scatterbench.jobs.invert import Inverter
from scatterbench.matrix.cell import Cell

inputs, outputs, params = begin(globals())
inverter = Inverter(Cell(**params.cell), params.method, params.alpha_factor, inputs.data, inputs.weights)
inverter.pooled(outputs.inversion, params.n_samples, params.group)
