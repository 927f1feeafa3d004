"""scatterbench score"""

import sys
from argparse import Namespace
from dataclasses import replace

import numpy as np

from scatterbench.cli.leaderboard import add_to_folder
from scatterbench.errors import InputError
from scatterbench.locations import WORKFLOW
from scatterbench.suite.challenge.exported import Header, read_header
from scatterbench.suite.challenge.predictions import Slips, read_predictions
from scatterbench.suite.challenge.scores import by_entry, score_case
from scatterbench.suite.matrix.load import find_matrix, load_matrix
from scatterbench.suite.matrix.track import Track
from scatterbench.suite.matrix.tracks import track_of


def main(arguments: Namespace) -> int:
    header = read_header(arguments.file)
    track = _track(header, arguments)
    predictions, slips, rows = read_predictions(arguments.predictions, track, header.n_cases), Slips(), []
    entry = {"name": arguments.name or arguments.predictions.stem, "knows": arguments.knows}
    for case, stored in enumerate(predictions):
        prediction, truth = stored.astype(complex if np.iscomplexobj(stored) else float), track.contrast(case)
        rows.append(entry | score_case(track, case, prediction, truth) | {"seconds": arguments.seconds})
        slips.add(prediction, truth)
    add_to_folder(arguments.out, {str(arguments.file): by_entry(rows)}, replace=True)
    for warning in slips.warnings():
        print(f"scatterbench: warning: {warning}.", file=sys.stderr)
    return 0


def _track(header: Header, arguments: Namespace) -> Track:
    """A matrix can run plugins, so a file may name a built-in one only."""
    if not arguments.matrix and header.matrix not in (path.stem for path in (WORKFLOW / "config").glob("*.yaml")):
        raise InputError(f"{arguments.file} was exported from the matrix {header.matrix!r}; give its file by --matrix")
    path = find_matrix(arguments.matrix or header.matrix)[0]
    track = replace(track_of(load_matrix(path), header.track, path), split=header.split)
    if header.track_version != track.version:
        raise InputError(
            f"{arguments.file} holds version {header.track_version} of the track {track.name}, and {path.name} "
            f"defines version {track.version}; export the cases again, or score with the release that exported them"
        )
    if header.definition != track.definition:
        raise InputError(
            f"{arguments.file} holds another version of the track {track.name} than {path.name} defines: its seed, "
            "settings or family differ. Give the matrix that it came from by --matrix, or export the cases again"
        )
    return track
