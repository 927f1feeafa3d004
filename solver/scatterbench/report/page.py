"""report.html: one file with its figures inside it, which opens with one scene in pictures and the main findings."""

import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from scatterbench.analysis.standings import listed
from scatterbench.analysis.tables import interval_text
from scatterbench.report import agreement
from scatterbench.report.evidence import FAILS, HOLDS, INCONCLUSIVE, NOT_TESTED
from scatterbench.report.opening import showcase, track_showcases
from scatterbench.report.run import Run
from scatterbench.report.sections import Section, sections_of
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row
from scatterbench.suite.challenge.leaderboard import legend

_MOST_ANSWERS = 3  # on the first screen, where there are no claims to sum up
_CENTRAL_CLAIM = "mean_data_falls_behind"
_VERBS = {HOLDS: ("holds", "hold"), FAILS: ("fails", "fail"), INCONCLUSIVE: ("is inconclusive", "are inconclusive")}


def write_report(output: str | Path, run: Run, links: Mapping[str, str] | None = None) -> None:
    """Writes a run's page. `links` maps the names of other reports to their addresses."""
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
        tracks=track_showcases(run),
        findings=_main_findings(run, sections),
        sections=sections,
        has_claims=any(section.claims for section in sections),
        cases=run.claim_cases,
        methods={
            *(run.expected.method if run.experiments else ()),
            *(row["name"].partition(" (")[0] for row in run.leaderboard),
        },
        legend=legend(boards) if boards else "",
        health=agreement.health(run) if run.experiments else [],
        versions=run.versions,
        provenance=run.provenance,
    )
    with atomic_path(output) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _main_findings(run: Run, sections: list[Section]) -> list[tuple[str, str, str]]:
    """Returns the first screen's findings, each with any question that it answers and the section that it links to."""
    found = [(section.answer, section.name) for section in sections if section.name == "agreement"]
    found += _claim_findings(run.claims)
    asked = [section for section in sections if section.name in run.experiments][:_MOST_ANSWERS]
    return [("", *one) for one in found] + [
        (section.question, section.answer, section.name) for section in asked if len(found) < _MOST_ANSWERS
    ]


def _number(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:g}" if value >= 10 else f"{value:.3g}"


def _allowed(least: float, most: float) -> str:
    return " and ".join(f"{sign} {bound:.3g}" for sign, bound in (("≥", least), ("≤", most)) if math.isfinite(bound))


def _claim_findings(claims: list[Row]) -> list[tuple[str, str]]:
    """Returns the tally, the central claim and any that fail, each with the section that it links to."""
    tested = [claim for claim in claims if claim["verdict"] != NOT_TESTED]
    if not tested:
        return []
    counts = {verdict: sum(claim["verdict"] == verdict for claim in tested) for verdict in _VERBS}
    tally = listed([f"{count} {_VERBS[verdict][count > 1]}" for verdict, count in counts.items() if count])
    untested = f" This run does not test the other {len(claims) - len(tested)}." * (len(tested) < len(claims))
    found = [(f"Of the paper's {len(claims)} claims, {tally}.{untested}", "")]
    for claim in tested:
        if claim["name"] == _CENTRAL_CLAIM or claim["verdict"] == FAILS:
            subject = "The paper's main claim" if claim["name"] == _CENTRAL_CLAIM else "This claim"
            found.append((f"{subject} {_VERBS[claim['verdict']][0]}: “{claim['claim']}”", claim["experiment"]))
    return found
