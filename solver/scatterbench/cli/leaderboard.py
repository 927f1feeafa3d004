"""scatterbench leaderboard"""

from argparse import Namespace
from pathlib import Path

from scatterbench.cli.overwriting import holds, require_replaceable, table_with
from scatterbench.errors import InputError
from scatterbench.locations import BASELINES
from scatterbench.storage.atomic import locked
from scatterbench.storage.tables import Row, write_table
from scatterbench.storage.versioned import open_parquet
from scatterbench.suite.challenge.leaderboard import as_text, is_our_page, one_line, write_leaderboard
from scatterbench.suite.challenge.scores import (
    SCHEMA,
    SCORES,
    Entries,
    all_rows,
    merged,
    named_apart,
    read_scores,
    with_baselines,
)
from scatterbench.suite.matrix.track import same_cases


def main(arguments: Namespace) -> int:
    if not arguments.scores and not (arguments.out / SCORES).is_file():
        raise InputError(f"there is no {arguments.out / SCORES}; name files of scores, or run scatterbench score")
    add_to_folder(arguments.out, {str(path): read_scores(path) for path in arguments.scores}, arguments.force)
    return 0


def add_to_folder(folder: Path, sources: dict[str, Entries], force: bool, replace: bool = False) -> None:
    """Adds to the folder's scores, and writes and prints its leaderboard.

    replace: a new entry takes the place of an earlier one with its name.
    """
    file, new = folder / SCORES, {key for entries in sources.values() for key in entries}
    with locked(folder):  # entries that are scored at the same time take turns
        require_replaceable(folder / "leaderboard.parquet", table_with("rank"), force)
        require_replaceable(folder / "leaderboard.md", is_our_page, force)
        old = _own_scores(file, force)
        kept = {key: rows for key, rows in old.items() if not (replace and key in new and _same_track(rows, sources))}
        entries = merged({str(file): kept} | sources)
        shown = with_baselines(named_apart(entries, {}, BASELINES), BASELINES)
        write_table(all_rows(entries), file, {}, SCHEMA)
        rows = write_leaderboard(shown, folder / "leaderboard.parquet", folder / "leaderboard.md")
    # The test split's board has a column for the shifted one.
    changed = {(track, one) for track, split, _ in new for one in (split, split.replace("shifted", "test"))}
    for board in as_text([row for row in rows if not new or (row["track"], row["split"]) in changed]):
        lines = [board.headings, *board.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        print("\n".join([board.title, *("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines), ""]))
    for _, _, name in old.keys() - kept.keys():
        print(f"Replaced the earlier entry {one_line(name)}.")
    print(f"Wrote {SCORES}, leaderboard.parquet and leaderboard.md to {folder}.")


def _own_scores(file: Path, force: bool) -> Entries:
    require_replaceable(file, is_ours := table_with("definition"), force)
    if not holds(file, is_ours):
        return {}
    entries = read_scores(file)
    opened, header = open_parquet(file)
    opened.close(force=True)
    if header.get("parameters"):
        raise InputError(f"{file} belongs to the workflow, whose next run would overwrite it; choose another --out")
    return entries


def _same_track(rows: list[Row], sources: dict[str, Entries]) -> bool:
    return any(
        same_cases(rows[0]["definition"], new[0]["definition"]) for one in sources.values() for new in one.values()
    )
