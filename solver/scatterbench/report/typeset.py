"""An experiment's standings as a LaTeX table and as CSV. docs/reference/tables.md explains the columns."""

import csv

import pandas as pd

from scatterbench.analysis.standings import standings
from scatterbench.analysis.tables import interval_text, read_frame
from scatterbench.storage.atomic import atomic_path

# What LaTeX would take for a command or print as another sign, and the signs of our own labels.
_LATEX = str.maketrans(
    {sign: rf"\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}", "*": "{*}"}
    | {
        "δ": r"$\delta$",
        "η": r"$\eta$",
        "α": r"$\alpha$",
        "β": r"$\beta$",
        "°": r"$^\circ$",
        "×": r"$\times$",
        "–": "--",
    }
)
_HEADING = r"""
% The error is relative to the object's norm, and the ratio is to the leader's error on the same draws.
% Brackets hold 95% intervals. An entry is bold only if the interval of every rival's ratio lies above 1.
% Entries in italics do not compete.
\begin{tabular}{lrrll}
\hline
Method & $N_s$ & Runs & Error & Ratio \\
""".strip()


def write_standings(csv_path: str, tex_path: str, replicates: str, layout: str) -> None:
    table = standings(read_frame(replicates), layout == "ranking")
    with atomic_path(csv_path) as scratch:
        # The mark lets a spreadsheet read the Greek letters.
        table.drop(columns="condition").to_csv(scratch, index=False, quoting=csv.QUOTE_NONNUMERIC, encoding="utf-8-sig")
    with atomic_path(tex_path) as scratch:
        scratch.write_text(as_latex(table), encoding="utf-8")


def as_latex(table: pd.DataFrame) -> str:
    """Returns a `tabular` that needs no package."""
    lines = [_HEADING]
    for (case, _), rows in table.groupby(["case", "contest"], sort=False):
        lines += [r"\hline", rf"\multicolumn{{5}}{{l}}{{{case.translate(_LATEX)}}} \\"]
        for row in rows.itertuples():
            error = interval_text(row.error, row.error_low, row.error_high)
            ratio = interval_text(row.ratio, row.ratio_low, row.ratio_high)
            cells = [str(cell).translate(_LATEX) for cell in (row.label, row.n_samples, row.n_runs, error, ratio)]
            if style := r"\textbf" if row.best else "" if row.competes else r"\textit":
                cells[0], cells[3] = (f"{style}{{{cell}}}" for cell in (cells[0], cells[3]))
            lines.append(r"\quad " + " & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])
