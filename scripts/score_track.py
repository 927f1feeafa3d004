"""Score one track."""

from scatterbench.suite.challenge.score_track import Split, score_track
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.score import StoredSeries
from scatterbench.suite.matrix.track import Track

_, outputs, params = begin(globals())
splits = [
    Split(Track.from_dict(one["track"]), [[*map(StoredSeries.from_dict, cell)] for cell in one["cells"]], one["knows"])
    for one in params.splits
]
score_track(dict(outputs.items()), splits)
