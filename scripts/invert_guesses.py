"""Invert one data set through a block of guessed backgrounds."""

from scatterbench.jobs.context import begin
from scatterbench.jobs.invert import Inverter
from scatterbench.matrix.cell import Cell

inputs, outputs, params = begin(globals())
inverter = Inverter(Cell(**params.cell), params.method, params.alpha_factor, inputs.data, inputs.weights)
inverter.through_guesses(outputs.inversions, params.draw, range(*params.guesses))
