"""Score one track."""

from scatterbench.suite.challenge.score_track import score_track
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.score import Stored
from scatterbench.suite.matrix.track import Track

_, outputs, params = begin(globals())
cells = [[Stored(**one) for one in series] for series in params.series]
score_track(dict(outputs.items()), Track.from_dict(params.track), cells, params.knows)
