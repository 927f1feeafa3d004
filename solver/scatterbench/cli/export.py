"""scatterbench export"""

import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scatterbench.cli.overwriting import require_replaceable
from scatterbench.errors import InputError
from scatterbench.runtime.cores import available_cores
from scatterbench.suite.challenge import exported
from scatterbench.suite.challenge.header import read_parts
from scatterbench.suite.matrix.schema import find_matrix, load_matrix
from scatterbench.suite.matrix.track_series import track_of
from scatterbench.suite.plan.code import definitions, fingerprint


def main(arguments: Namespace) -> int:
    path, matrix_name = find_matrix(arguments.matrix)
    matrix = load_matrix(path)
    track = track_of(matrix, arguments.track, path, arguments.split)
    part = f"-from-{arguments.start}" if arguments.start else ""
    out, n_cases = arguments.out or Path(f"{track.name}-{track.split}{part}.h5"), arguments.cases or track.n_cases
    if out.is_dir():
        raise InputError(f"--out names a file, and {out} is a folder")
    require_replaceable(out, lambda path: bool(read_parts([path])), arguments.force)
    exported.require_draws(track, arguments.draws)

    cases = range(arguments.start, arguments.start + n_cases)
    code = fingerprint(Path(exported.__file__), *definitions(*track.cells))
    with _interrupted_by_sigterm():
        try:
            exported.export(
                out,
                matrix_name,
                track,
                cases,
                code,
                n_draws=arguments.draws,
                cores=arguments.cores or available_cores(),
                plugins=tuple((path.parent / plugin).resolve() for plugin in matrix.plugins),
            )
        except KeyboardInterrupt:
            print("The same command goes on from the cases that are finished.", file=sys.stderr)
            raise
    what = f"{n_cases} {track.split} case{'s' * (n_cases > 1)} of {track.name}, version {track.version}"
    print(f"Wrote {out}: {what}{f', from case {cases.start} on' if cases.start else ''}.")
    return 0


@contextmanager
def _interrupted_by_sigterm() -> Iterator[None]:
    """Treats SIGTERM as Ctrl-C, so that the workers end and the unfinished file is removed."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
