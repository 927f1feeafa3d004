"""The flags of scatterbench export, score and leaderboard."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from scatterbench.cli.flags.shared import count, non_negative

_LONGEST_TEXT = 80


def add_export_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("track", metavar="TRACK", help="clean, single, multiple or strong")
    add("--split", choices=("train", "validation", "test"), default="test", help="a test file (default) has no truth")
    add("--cases", type=count, metavar="N", help="the first N cases (default: as many as the leaderboard has)")
    add("--out", type=Path, metavar="FILE.h5", help="where to write (default: TRACK-SPLIT.h5)")
    add("--draws", type=count, default=0, metavar="N", help="add N draws of each background, if the track offers them")
    add("--cores", type=count, metavar="N", help="how many cores to use (default: all)")
    add("--matrix", default="challenge", help="the matrix that defines the track (default: challenge)")


def add_score_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE.h5", help="the exported cases")
    add("predictions", type=Path, metavar="PREDICTIONS", help="contrast (case, x, y) as .npy, .npz, .h5 or .mat")
    add("--name", type=_text, help="of the entry, which replaces one of that name (default: the predictions' file)")
    add("--knows", type=_text, default="not stated", metavar="TEXT", help="what the method used besides the data")
    add("--seconds", type=non_negative, help="the processor time that it took for a case")
    add("--matrix", help="the matrix that defines the track, if it is not a built-in one")
    _add_folder(parser)


def add_leaderboard_flags(parser: ArgumentParser) -> None:
    parser.add_argument("scores", type=Path, nargs="*", metavar="SCORES", help="files of scores, or their folders")
    _add_folder(parser)


def _add_folder(parser: ArgumentParser) -> None:
    summary = "the folder whose scores.parquet and leaderboard to add to (default: scores)"
    parser.add_argument("--out", type=Path, default=Path("scores"), metavar="DIR", help=summary)


def _text(text: str) -> str:
    if not 0 < len(text.strip()) <= _LONGEST_TEXT or not text.isprintable():
        raise ArgumentTypeError(f"expected one line of 1 to {_LONGEST_TEXT} characters, not {text[:_LONGEST_TEXT]!r}")
    return text.strip()
