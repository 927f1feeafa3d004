"""Join the parts of an exported split into one file."""

from pathlib import Path

from scatterbench.suite.challenge.exported import join_parts
from scatterbench.suite.jobs.context import begin
from scatterbench.suite.matrix.track import Track

inputs, outputs, params = begin(globals())
join_parts(Path(outputs.whole), list(map(Path, inputs.parts)), Track.from_dict(params.track), params.n_draws)
