"""The command line. Parsing imports nothing heavy, so that --help is instant."""

import sys
from collections.abc import Sequence
from importlib import import_module

from scatterbench.cli.console import forgiving_console
from scatterbench.cli.flags import build_parser
from scatterbench.errors import ScatterbenchError


@forgiving_console()
def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    arguments, extra = parser.parse_known_args(argv)
    if extra and arguments.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    arguments.snakemake = extra
    try:
        return import_module(f"scatterbench.cli.{arguments.command}").main(arguments)
    except (ScatterbenchError, OSError) as error:
        print(f"scatterbench: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("scatterbench: interrupted", file=sys.stderr)
        return 130
