"""report.html: one file, with its figures inside it."""

import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from scatterbench.analysis.labels import interval_text
from scatterbench.report import agreement
from scatterbench.report.opening import claim_findings, showcase
from scatterbench.report.run import Run
from scatterbench.report.sections import Section, sections_of
from scatterbench.storage.atomic import atomic_path
from scatterbench.suite.challenge.boards import legend

_MOST_ANSWERS = 3  # on the first screen, where there are no claims or tracks to sum up


def write_report(output: str | Path, run: Run, links: Mapping[str, str] | None = None) -> None:
    """`links` maps the names of other reports to their addresses."""
    environment = Environment(
        loader=PackageLoader("scatterbench.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["number"] = _number
    environment.globals |= {"interval": interval_text, "allowed": _allowed}
    sections = sections_of(run)
    boards = [board for section in sections for board in section.boards]
    page = environment.get_template("report.html.jinja").render(
        name=run.name,
        description=run.matrix.get("description", ""),
        links=links or {},
        showcase=showcase(run),
        findings=_main_findings(run, sections),
        sections=sections,
        has_claims=any(section.claims for section in sections),
        cases=run.verdicts[1],
        methods={*(run.expected.method if run.experiments else ()), *(row["name"] for row in run.leaderboard)},
        legend=legend(boards) if boards else "",
        health=agreement.health(run) if run.experiments else [],
        versions=run.versions,
    )
    with atomic_path(output) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _main_findings(run: Run, sections: list[Section]) -> list[tuple[str, str]]:
    """Sentences, each with the section that it links to."""
    found = [(section.answer, section.name) for section in sections if section.name == "agreement"]
    found += claim_findings(run.verdicts[0])
    experiments = [section for section in sections if section.name in run.experiments]
    asked = experiments[:_MOST_ANSWERS] if len(found) < _MOST_ANSWERS else []
    found += [(f"{section.question} {section.answer}", section.name) for section in asked]
    return found + [(f"Track {one.boards[0].track}: {one.answer}", one.name) for one in sections if one.boards]


def _number(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:g}" if value >= 10 else f"{value:.3g}"


def _allowed(least: float, most: float) -> str:
    return " and ".join(f"{sign} {bound:.3g}" for sign, bound in (("≥", least), ("≤", most)) if math.isfinite(bound))
