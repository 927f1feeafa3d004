"""Search for the weights of the priors."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.weights import tune_weights
from scatterbench.suite.matrix.cell import Cell

_, outputs, params = begin(globals())
tune_weights(outputs.weights, Cell(**params.cell))
