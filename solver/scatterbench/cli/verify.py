"""scatterbench verify"""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from scatterbench.cli.run import require_workflow
from scatterbench.errors import InputError
from scatterbench.locations import REFERENCE

if TYPE_CHECKING:
    import pandas as pd

_FILES, _FOLDERS = ("errors.parquet", "expected.parquet"), ("tables", "expected", "tracks")
_MOST_SHOWN = 10


def main(arguments: Namespace) -> int:
    require_workflow("verify")
    return verify(arguments.folder)


def verify(place: Path) -> int:
    """Prints how the errors in a folder or a file compare with the reference's, and returns 0 if they agree."""
    import pandas as pd

    from scatterbench.analysis.tables import read_frame
    from scatterbench.report.comparison import compare_with_runs, kind_of

    by_kind = defaultdict(list)
    for path in _tables_in(place):
        rows = read_frame(path)
        by_kind[kind_of(rows)].append(rows)
    compared, n_alone = [], 0
    for tables in by_kind.values():
        # The same row stands in a cell's table, in its experiment's and in the run's.
        rows, ignored = pd.concat(tables, ignore_index=True), {"seconds", *_optional_columns(tables)}
        rows = rows.drop_duplicates([name for name in rows if name not in ignored])
        compared.append(shared := compare_with_runs(rows, REFERENCE))
        n_alone += max(rows.error.count() - len(shared), 0)
    table = pd.concat(compared, ignore_index=True)
    if not table.within_tolerance.count():
        raise InputError(
            f"nothing to verify: none of the {n_alone:,} errors in {place} has a counterpart in the reference. That "
            "takes the same settings, seed, method and options as in the matrix paper, extensions or challenge"
        )
    print(*_lines(table, n_alone), sep="\n")
    return int(not table.within_tolerance.all())


def _tables_in(place: Path) -> list[Path]:
    if not place.exists():
        raise InputError(f"{place} does not exist")
    if place.resolve().is_relative_to(REFERENCE.resolve()):
        raise InputError(f"{place} is the reference itself; name the folder of a run, such as results/quick")
    found = [
        path
        for path in (sorted(place.rglob("*.parquet")) if place.is_dir() else [place])
        if (path.name in _FILES or path.resolve().parent.name in _FOLDERS)
        and not path.name.startswith(".")
        and not path.resolve().is_relative_to(REFERENCE.resolve())
    ]
    if not found:
        raise InputError(
            f"nothing to verify: {place} holds no table of errors, so no cell or track has been scored there"
        )
    return found


def _optional_columns(tables: list["pd.DataFrame"]) -> set[str]:
    """Returns the columns that only some of the tables have, such as those of swept options."""
    columns = [set(table) for table in tables]
    return set.union(*columns) - set.intersection(*columns) - {"options"}


def _lines(table: "pd.DataFrame", n_alone: int) -> list[str]:
    """Returns a line for each experiment or track and each method, the worst differences, and the outcome."""
    import pandas as pd

    table = table.reindex(columns=list(dict.fromkeys([*table, "experiment", "track", "method", "name"])))
    table = table.assign(
        part=table.experiment.astype(object).fillna(table.track),
        entry=table.method.astype(object).fillna(table.name),
        share=((table.error - table.expected).abs() / table.tolerance).fillna(float("inf")),
    )
    lines = []
    for (part, entry), rows in table.groupby(["part", "entry"], sort=False):
        judged, looser = rows.within_tolerance.dropna(), "; ".join(filter(None, rows.kind.unique()))
        verdict = "not judged" if judged.empty else "agrees" if judged.all() else "DIFFERS"
        remark = f" (allowing for {looser})" * bool(looser)
        lines.append(f"{verdict:8}{part}, {entry}: {judged.sum():,} of {len(rows):,} errors{remark}")
    wrong = table[~table.within_tolerance.fillna(True)].sort_values("share", ascending=False)
    lines += ["", "The largest differences:"] * (len(wrong) > 0)
    for _, row in wrong.head(_MOST_SHOWN).iterrows():
        names = ("cell", "n_samples", "draw", "k", "reference", "split", "case")
        where = " ".join(f"{name}={_short(row[name])}" for name in names if pd.notna(row.get(name)))
        what = "expected error" if pd.notna(row.get("n_runs")) else "error"
        lines.append(
            f"  {row.part}, {row.entry}, {where}: the {what} is {row.error:.5g}, and the reference has "
            f"{row.expected:.5g} ± {row.tolerance:.2g}"
        )
    lines += ["", f"{table.within_tolerance.sum():,} errors agree with the reference, and {len(wrong):,} do not."]
    if n_open := table.within_tolerance.isna().sum():
        lines.append(f"Another {n_open:,} differ where the reference did not converge, and are not judged.")
    return lines + [f"Another {n_alone:,} have no counterpart there."] * int(n_alone > 0)


def _short(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
