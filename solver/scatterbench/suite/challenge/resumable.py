"""An export that keeps each finished case in a hidden folder, so that it can be killed and started again."""

import shutil
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import h5py
from tqdm import tqdm

from scatterbench.seeds import digest
from scatterbench.storage.locks import locked
from scatterbench.suite.challenge.exported import write_case, write_export
from scatterbench.suite.challenge.header import Header
from scatterbench.suite.challenge.parallel import in_order
from scatterbench.suite.matrix.track import Track


def export(
    out: Path,
    matrix: str,
    track: Track,
    cases: range,
    code: str,
    n_draws: int = 0,
    cores: int = 1,
    plugins: tuple[Path, ...] = (),
) -> None:
    """`code` is a fingerprint of the code that computes the cases. Those that other code left are not used."""
    folder = out.with_name(f".{out.name}.cases")
    file_of = partial(_case_file, folder, digest([track.definition, track.split, code])[:12])
    with locked(folder, f"another export is writing {out}; wait for it, or choose another --out"):
        try:
            kept = set(folder.iterdir())
            missing = [case for case in cases if not (file_of(case) in kept and _is_whole(file_of(case)))]
            finished = in_order(partial(_write, file_of, track), missing, cores, plugins)
            progress = tqdm(total=len(cases), initial=len(cases) - len(missing), unit="case")
            with closing(finished), progress:
                for _ in finished:
                    progress.update()
            header = Header(matrix, track.name, track.version, track.split, len(cases), track.definition, cases.start)
            write_export(folder / "whole.h5", header, track, map(file_of, cases), n_draws)
        except BaseException:
            (folder / "whole.h5").unlink(missing_ok=True)
            with suppress(OSError):
                folder.rmdir()  # if no case is finished
            raise
        (folder / "whole.h5").replace(out)
        shutil.rmtree(folder)


def _case_file(folder: Path, key: str, case: int) -> Path:
    return folder / f"{key}-{case}.h5"


def _write(file_of: partial[Path], track: Track, case: int) -> None:
    """In the worker, so that a finished case never waits in memory for a slower one."""
    write_case(file_of(case), track, case)


def _is_whole(path: Path) -> bool:
    """A machine that loses power can leave a short file under its final name."""
    try:
        with h5py.File(path, "r") as file:
            return "field" in file
    except OSError:
        return False
