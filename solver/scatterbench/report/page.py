"""report.html: one file, with its figures inside it."""

import base64
import math
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from scatterbench.analysis.selection import read_frame
from scatterbench.report import findings
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, versions
from scatterbench.suite.figures import PAPER_FIGURES


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    png: str  # base64
    numbers: tuple[int, ...]  # of the paper's figures that it stands for


@dataclass(frozen=True)
class Section:
    name: str
    description: str
    finding: findings.Finding | None
    figures: list[Figure]

    @property
    def place(self) -> float:
        return min((number for figure in self.figures for number in figure.numbers), default=math.inf)


def write_report(results: str, name: str, matrix: Row, captions: list[tuple[str, str, str]], checks: list[str]) -> None:
    """`captions` holds (section, figure, caption)."""
    folder = Path(results)
    errors = read_frame(folder / "errors.parquet")
    grouped: dict[str, list[Figure]] = {}
    for section, figure, caption in captions:
        png = base64.b64encode((folder / "figures" / f"{figure}.png").read_bytes()).decode()
        grouped.setdefault("overview" if figure == "teaser" else section, []).append(
            Figure(figure, caption, png, PAPER_FIGURES.get(figure, ()))
        )
    sections = [
        Section(
            section,
            matrix["experiments"].get(section, {}).get("description", ""),
            _finding(section, folder, matrix, errors, checks),
            sorted(figures, key=lambda figure: figure.numbers or (math.inf,)),
        )
        for section, figures in grouped.items()
    ]

    environment = Environment(
        loader=PackageLoader("scatterbench.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["number"] = _number
    page = environment.get_template("report.html.jinja").render(
        name=name,
        description=matrix.get("description", ""),
        claims=read_frame(folder / "claims.parquet").to_dict("records"),
        agreement=findings.published_agreement(errors),
        health=[
            findings.convergence_count(errors),
            findings.reference_agreement(read_frame(folder / "comparison.parquet")),
        ],
        sections=sorted(sections, key=lambda section: section.place),
        versions=versions(),
    )
    with atomic_path(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")


def _finding(
    section: str, folder: Path, matrix: Row, errors: pd.DataFrame, checks: list[str]
) -> findings.Finding | None:
    if section in matrix["experiments"]:
        costs = read_frame(folder / "costs" / f"{section}.parquet")
        return findings.experiment_finding(errors, costs, section, matrix["experiments"][section].get("layout", ""))
    if section == "verification":
        return findings.verification_finding(read_frame(folder / "checks" / "agreement.parquet"))
    if section == "error_bars":
        return findings.calibration_finding(
            pd.concat(read_frame(path) for path in checks if Path(path).name.startswith(section))
        )
    return None


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:g}" if value >= 10 else f"{value:.3g}"
