"""Export a stretch of a track's cases."""

from pathlib import Path

from scatterbench.suite.challenge.exported import export
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.matrix.track import Track

_, outputs, params = begin(globals())
export(Path(outputs.part), params.matrix, Track.from_dict(params.track), range(*params.cases), params.code)
