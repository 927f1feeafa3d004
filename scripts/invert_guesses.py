"""Invert data sets through a block of guessed backgrounds."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.invert import Inverter
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.method import Method

inputs, outputs, params = begin(globals())
inverter = Inverter(Cell(**params.cell), Method(**params.method), inputs.data, inputs.weights)
inverter.through_guesses(outputs.inversions, range(*params.draws), range(*params.guesses))
