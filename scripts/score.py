"""Score one cell."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.score import Stored, score_cell
from scatterbench.suite.matrix.cell import Cell

_, outputs, params = begin(globals())
score_cell(dict(outputs.items()), Cell(**params.cell), params.labels, [Stored(**one) for one in params.series])
