"""scatterbench export"""

import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from scatterbench.cores import available_cores
from scatterbench.errors import InputError
from scatterbench.suite.challenge.exported import Header, case_arrays, offered_draws, write_export
from scatterbench.suite.challenge.parallel import in_order
from scatterbench.suite.matrix.load import find_matrix, load_matrix
from scatterbench.suite.matrix.tracks import track_of


def main(arguments: Namespace) -> int:
    path, matrix_name = find_matrix(arguments.matrix)
    matrix = load_matrix(path)
    track = replace(track_of(matrix, arguments.track, path), split=arguments.split)
    out, n_cases = arguments.out or Path(f"{track.name}-{track.split}.h5"), arguments.cases or track.n_cases
    if out.is_dir():
        raise InputError(f"--out names a file, and {out} is a folder")
    if arguments.draws > (offered := offered_draws(track)):
        raise InputError(f"--draws: the track {track.name} offers {offered or 'no'} draws of the background")

    header = Header(matrix_name, track.name, track.version, track.split, n_cases, track.definition)
    plugins = [(path.parent / plugin).resolve() for plugin in matrix.plugins]
    cases = in_order(partial(case_arrays, track), n_cases, arguments.cores or available_cores(), plugins)
    with _interrupted_by_sigterm(), closing(cases), tqdm(cases, total=n_cases, unit="case") as progress:
        write_export(out, header, track, progress, arguments.draws)
    print(f"Wrote {out}: {n_cases} {track.split} case{'s' * (n_cases > 1)} of {track.name}, version {track.version}.")
    return 0


@contextmanager
def _interrupted_by_sigterm() -> Iterator[None]:
    """So that the unfinished file is removed."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
