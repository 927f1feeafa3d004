"""The flags of scatterbench export, score and leaderboard."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from scatterbench.cli.flags.shared import count, non_negative

LONGEST_TEXT, _LAST_START = 80, 10**12


def add_export_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("track", metavar="TRACK", help="clean, single, multiple, strong or clutter")
    splits = ("train", "validation", "test", "shifted")
    add("--split", choices=splits, default="test", help="test (default) and shifted are scored, and hold no truth")
    add("--start", type=_case_number, default=0, metavar="I", help="the first case, counted from 0 (default: 0)")
    add("--cases", type=count, metavar="N", help="how many cases (default: as many as the leaderboard has)")
    add(
        "--out", type=Path, metavar="FILE.h5", help="where to write (default: TRACK-SPLIT.h5, or TRACK-SPLIT-from-I.h5)"
    )
    add("--draws", type=count, default=0, metavar="N", help="add N draws of each background, if the track offers them")
    add("--cores", type=count, metavar="N", help="how many cores to use (default: all)")
    add("--matrix", default="challenge", help="the matrix that defines the track (default: challenge)")


def add_score_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE.h5", help="the exported cases, in one file or in parts")
    predictions = "contrast (case, x, y), and perhaps std and p_value, as .npy, .npz, .h5 or .mat"
    add("predictions", type=Path, metavar="PREDICTIONS", help=predictions)
    add("--name", type=_text, help="of the entry, which replaces yours of that name (default: the predictions' file)")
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


def _case_number(text: str) -> int:
    if not text.isdecimal() or int(text) > _LAST_START:
        raise ArgumentTypeError(f"expected a whole number from 0 to {_LAST_START:,}, not {text!r}")
    return int(text)


def _text(text: str) -> str:
    if not 0 < len(text.strip()) <= LONGEST_TEXT or not text.isprintable():
        raise ArgumentTypeError(f"expected one line of 1 to {LONGEST_TEXT} characters, not {text[:LONGEST_TEXT]!r}")
    return text.strip()
