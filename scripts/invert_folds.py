"""Invert the mean of a pool of data sets, without each of its folds in turn."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.invert import Inverter
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.method import Method

inputs, outputs, params = begin(globals())
inverter = Inverter(Cell(**params.cell), Method(**params.method), inputs.data, inputs.weights)
inverter.without_each_fold(outputs.inversions, params.pool)
