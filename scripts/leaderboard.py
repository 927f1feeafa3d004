"""Rank the methods and the other entries of every track."""

from scatterbench.jobs.context import begin
from scatterbench.jobs.score_track import rank
from scatterbench.locations import BASELINES

inputs, outputs, _ = begin(globals())
rank(dict(outputs.items()), inputs.tracks, inputs.entries, BASELINES)
