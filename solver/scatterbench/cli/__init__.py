"""The command line. Each command has a module of its name, which is imported only when it runs."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

from scatterbench.cli.flags import build_parser
from scatterbench.errors import ScatterbenchError, refusing_exit


def main(argv: Sequence[str] | None = None) -> int:
    out, err = (stream and _Console(stream) for stream in (sys.stdout, sys.stderr))  # None if closed at the start
    with redirect_stdout(out), redirect_stderr(err):
        try:
            return _run_command(argv)
        except (ScatterbenchError, OSError) as error:
            print(f"scatterbench: error: {error}", file=sys.stderr)
            return 1
        except MemoryError:
            print("scatterbench: error: this needs more memory than the process is allowed", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print("scatterbench: interrupted", file=sys.stderr)
            return 130


def _run_command(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    arguments, extra = parser.parse_known_args(argv)
    if extra and arguments.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    arguments.snakemake = extra
    with refusing_exit("a plugin") if arguments.command != "run" else nullcontext():
        return import_module(f"scatterbench.cli.{arguments.command}").main(arguments)


class _Console:
    """A stream that never stops a command, which must write its files even if a reader such as `head` has left."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except BrokenPipeError:
            # Python flushes the stream once more as it exits, so the descriptor itself must lead elsewhere.
            with Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)
