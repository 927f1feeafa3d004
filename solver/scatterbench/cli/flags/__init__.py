"""The commands and their flags."""

from argparse import ArgumentParser

from scatterbench import __version__
from scatterbench.cli.flags import challenge, invert, run, simulate, train


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="scatterbench", description="Inverse scattering in a random background.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"scatterbench {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_arguments in (
        ("invert", "reconstruct a contrast from measurements", invert.add_flags),
        ("simulate", "write a data set to try invert on", simulate.add_flags),
        ("train", "train a network for data sets like a given one", train.add_flags),
        ("run", "run a benchmark matrix into ./results", run.add_flags),
        ("export", "write the cases of a track of the challenge as HDF5", challenge.add_export_flags),
        ("score", "score predictions for exported cases, and rank them", challenge.add_score_flags),
        ("leaderboard", "merge files of scores, and rank them", challenge.add_leaderboard_flags),
    ):
        add_arguments(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser
