"""Rank the methods and the other entries of every track."""

from scatterbench.locations import BASELINES
from scatterbench.suite.challenge.score_track import rank
from scatterbench.suite.jobs.context import begin

inputs, outputs, _ = begin(globals())
rank(dict(outputs.items()), inputs.tracks, inputs.entries, BASELINES)
