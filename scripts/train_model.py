"""Train the network of a track."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.train import train_for_track
from scatterbench.suite.matrix.track import Track

_, outputs, params = begin(globals())
train_for_track(outputs.model, Track.from_dict(params.track), params.steps)
