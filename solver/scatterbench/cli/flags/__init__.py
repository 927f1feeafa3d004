"""The commands and their flags."""

from argparse import ArgumentParser

from scatterbench import __version__
from scatterbench.cli.flags import invert, run, simulate


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="scatterbench", description="Inverse scattering in a random background.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"scatterbench {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_arguments in (
        ("invert", "reconstruct a contrast from measurements", invert.add_flags),
        ("simulate", "write a data set to try invert on", simulate.add_flags),
        ("run", "run a benchmark matrix into ./results", run.add_flags),
    ):
        add_arguments(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser
