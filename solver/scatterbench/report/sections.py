"""The report's sections. Each asks a question, shows one figure and answers; the rest of it is folded away."""

import base64
import math
from dataclasses import dataclass, field, replace

from scatterbench.analysis import visibility
from scatterbench.analysis.published import with_published
from scatterbench.analysis.standings import standings, verdicts
from scatterbench.report import agreement, findings
from scatterbench.report.answers import experiment_answer, track_answer
from scatterbench.report.extension_answers import extension_answer
from scatterbench.report.findings import Finding
from scatterbench.report.questions import in_a_word, leads, question, track_question
from scatterbench.report.run import Run
from scatterbench.storage.tables import Row
from scatterbench.suite.challenge.leaderboard import Board, as_text
from scatterbench.suite.plan.figures import PAPER_FIGURES

_PUBLISHED_CURVES = "multiple_no_prior_mimdnp_errors"
_PUBLISHED_POINTS = " The separate points are the values that the paper publishes, each from one run."


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    png: str  # base64
    numbers: tuple[int, ...]  # of the paper's figures that it stands for


@dataclass(frozen=True)
class Section:
    """One section of the page. The first of its `figures` is shown, and the `details` and `boards` are folded away."""

    name: str
    question: str
    answer: str
    figures: list[Picture]
    description: str = ""
    details: list[Finding] = field(default_factory=list)
    claims: list[Row] = field(default_factory=list)
    boards: list[Board] = field(default_factory=list)


def sections_of(run: Run) -> list[Section]:
    figures, sections = _figures(run), []
    for name, settings in run.experiments.items():
        own = sorted(
            _with_published_points(run, name, figures.get(name, [])),
            key=lambda one: (one.name != f"{name}_sweep", not leads(one.name, run.layout(name))),
        )
        published = agreement.published_agreement(run.expected) if name == "multiple_no_prior" else []
        curves = [figure for figure in own if published and figure.name == _PUBLISHED_CURVES]
        sections.append(_experiment(run, name, [one for one in own if one not in curves], settings))
        if published:
            answer = agreement.headline(run.expected)
            sections.append(Section("agreement", question("agreement"), answer, curves, details=published))
    sections += [_check(run, name, figures[name]) for name in _CHECKS if figures.get(name)]
    return sections + _tracks(run, {figure.name: figure for figure in figures.get("leaderboard", [])})


def _figures(run: Run) -> dict[str, list[Picture]]:
    """Returns each section's figures, in the paper's order. The reference leaves out some of a run's."""
    found: dict[str, list[Picture]] = {section: [] for section, _, _ in run.captions}
    for section, name, caption in run.captions:
        if (path := run.folder / "figures" / f"{name}.png").exists():
            png = base64.b64encode(path.read_bytes()).decode()
            found[section].append(Picture(name, caption, png, PAPER_FIGURES.get(name, ())))
    return {section: sorted(own, key=lambda one: one.numbers or (math.inf,)) for section, own in found.items()}


def _with_published_points(run: Run, name: str, figures: list[Picture]) -> list[Picture]:
    """Returns an experiment's figures, with a word on the published values in the caption of those that show some."""
    if run.layout(name) != "samples":
        return figures
    rows = with_published(run.expected[run.expected.experiment == name]).dropna(subset="published")
    showing = {f"{name}_{end}" for method in rows.method[rows.delta > 0] for end in (f"{method}_errors", "vs_samples")}
    return [replace(one, caption=one.caption + _PUBLISHED_POINTS * (one.name in showing)) for one in figures]


def _experiment(run: Run, name: str, figures: list[Picture], settings: Row) -> Section:
    costs, replicates, layout = run.table(f"costs/{name}"), run.table(f"replicates/{name}"), run.layout(name)
    claims = [claim for claim in run.claims if claim["experiment"] == name and math.isfinite(claim["measured"])]
    table = standings(replicates, layout == "ranking")
    details = [findings.experiment_finding(run.errors, run.expected, costs, replicates, name, layout)]
    if layout == "visibility":
        rates = visibility.visibility(*(rows[rows.experiment == name] for rows in (run.errors, run.expected)))
        answer, details = " ".join(visibility.sentences(rates)), [findings.visibility_finding(rates), *details]
    elif not claims and (answer := extension_answer(name, table)):
        details.insert(0, Finding([experiment_answer(table, layout)]))
    else:
        answer = " ".join([*in_a_word(claims), experiment_answer(table, layout)])
    if (table.chosen != "").any():
        details.append(Finding(verdicts(table)))
    return Section(name, question(name, layout), answer, figures, settings.get("description", ""), details, claims)


_CHECKS = {
    "detection": (findings.detection_finding, "checks/detection"),
    "error_bars": (findings.calibration_finding, "checks/error_bars"),
    "fields": None,
    "verification": (findings.verification_finding, "checks/agreement"),
}


def _check(run: Run, name: str, figures: list[Picture]) -> Section:
    """Returns the section of a check. The first two sentences of its finding are its answer."""
    figures = sorted(figures, key=lambda figure: not leads(figure.name, name))
    if not (check := _CHECKS[name]):
        return Section(name, question(name), "", figures)
    finding = check[0](run.table(check[1]))
    details = [Finding(finding.sentences[2:], finding.table)]
    return Section(name, question(name), " ".join(finding.sentences[:2]), figures, details=details)


def _tracks(run: Run, figures: dict[str, Picture]) -> list[Section]:
    sections = []
    for track in dict.fromkeys(row["track"] for row in run.leaderboard):
        rows = [row for row in run.leaderboard if row["track"] == track]
        answer = track_answer(rows)
        if shifted := track_answer(rows, "shifted"):
            answer += f" And objects of unfamiliar kinds? {shifted}"
        own = [figures[name] for end in ("errors", "estimates") if (name := f"leaderboard_{track}_{end}") in figures]
        description = run.matrix["tracks"].get(track, {}).get("description", "")
        sections.append(
            Section(f"track-{track}", track_question(track), answer, own, description, boards=as_text(rows))
        )
    return sections
