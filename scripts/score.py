"""Score one cell."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.score import StoredSeries, score_cell
from scatterbench.suite.matrix.cell import Cell

_, outputs, params = begin(globals())
score_cell(dict(outputs.items()), Cell(**params.cell), params.labels, [*map(StoredSeries.from_dict, params.series)])
