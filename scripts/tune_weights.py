"""Search for the weights of the priors."""

from scatterbench.jobs.context import begin
from scatterbench.jobs.weights import tune_weights
from scatterbench.matrix.cell import Cell

_, outputs, params = begin(globals())
tune_weights(outputs.weights, Cell(**params.cell))
