"""scatterbench score"""

import sys
from argparse import Namespace
from pathlib import Path

from scatterbench.cli.flags import LONGEST_TEXT
from scatterbench.cli.leaderboard import add_to_folder
from scatterbench.errors import InputError
from scatterbench.locations import WORKFLOW
from scatterbench.suite.challenge.exported import require_same_truth
from scatterbench.suite.challenge.header import Header, read_parts
from scatterbench.suite.challenge.leaderboard import one_line
from scatterbench.suite.challenge.predictions import Slips, read_predictions
from scatterbench.suite.challenge.scores import by_entry, score_case
from scatterbench.suite.matrix.schema import find_matrix, load_matrix
from scatterbench.suite.matrix.track import Track, same_cases
from scatterbench.suite.matrix.track_series import track_of


def main(arguments: Namespace) -> int:
    parts, n_cases = read_parts(arguments.files), 0
    for path, header in parts:
        if header.start != n_cases:
            raise InputError(
                f"{path} starts at case {header.start}, and no file has case {n_cases}. Entries are compared on the "
                "cases from 0 up, so name the earlier parts too"
            )
        n_cases += header.n_cases
    track = _track(*parts[0], arguments.matrix)
    predictions, slips, rows = read_predictions(arguments.predictions, track, n_cases), Slips(), []
    for path, header in parts:
        require_same_truth(path, header, track)
    name = arguments.name or one_line(arguments.predictions.stem)[:LONGEST_TEXT].strip() or "unnamed"
    entry = {"name": name, "knows": arguments.knows, "n_cases": n_cases}
    for case, prediction in enumerate(predictions):
        truth = track.contrast(case)
        rows.append(entry | score_case(track, case, prediction, truth) | {"seconds": arguments.seconds})
        slips.add(prediction.contrast, truth)
    add_to_folder(arguments.out, {str(parts[0][0]): by_entry(rows)}, arguments.force, replace=True)
    for warning in slips.warnings():
        print(f"scatterbench: warning: {warning}.", file=sys.stderr)
    return 0


def _track(file: Path, header: Header, matrix: str | None) -> Track:
    """Returns the track that the file was exported from.

    A matrix can run plugins, so the file alone may name only a built-in one.
    """
    if not matrix and header.matrix not in (path.stem for path in (WORKFLOW / "config").glob("*.yaml")):
        raise InputError(f"{file} was exported from the matrix {header.matrix!r}; give its file by --matrix")
    path = find_matrix(matrix or header.matrix)[0]
    track = track_of(load_matrix(path), header.track, path, header.split)
    if header.track_version != track.version:
        raise InputError(
            f"{file} holds version {header.track_version} of the track {track.name}, and {path.name} "
            f"defines version {track.version}; export the cases again, or score with the release that exported them"
        )
    if not same_cases(header.definition, track.definition):
        raise InputError(
            f"{file} holds another version of the track {track.name} than {path.name} defines: its seed, "
            "settings, family, background or noise differ. Give the matrix that it came from by --matrix, or export "
            "the cases again"
        )
    return track
