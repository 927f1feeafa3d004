"""The paper's claims, the cases that decide each, and the tables claims.parquet and claim_cases.parquet.

The criteria belong to the code, not to a run. All errors are expected ones, at the top wavenumber.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from scatterbench.analysis.tables import interval_text, read_frame, with_all_columns, with_labels
from scatterbench.report.evidence import (
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    NOT_TESTED,
    Evidence,
    Observation,
    paired_ratio,
    ratio,
)
from scatterbench.storage.tables import Row, made_with, write_table
from scatterbench.suite.statistics.intervals import Replicated, jackknife

Cells = list[Evidence]
# The published curves part for good at δ ≥ 40 and N_s ≥ 500. The paper's MIMDP has at least 10 samples.
_STRONG, _MANY, _FEWEST_POOLED = 40, 500, 10
_FEWEST_RUNS = 4  # with fewer, Student's factor alone is above 4
# A claim gets the first of these that any of its deciding cases has.
_PRECEDENCE = (FAILS, NOT_TESTED, INCONCLUSIVE, HOLDS)
_CASES = pa.schema(
    dict.fromkeys(("name", "cell", "case", "scatterer"), pa.string())
    | {"delta": pa.float64(), "background_ratio": pa.float64(), "n_samples": pa.int64(), "quantity": pa.string()}
    | dict.fromkeys(("measured", "measured_low", "measured_high", "least", "most"), pa.float64())
    | {"decides": pa.bool_(), "verdict": pa.string()}
)


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    criterion: str
    experiment: str
    methods: tuple[str, ...]
    lowest_top_k: float  # a matrix that stops below this does not test the claim
    cases: Callable[[Cells], Iterator[Observation]]


def _errors_of(first: str, second: str) -> str:
    return f"the ratio of the errors of {first} and {second}"


def _with(cells: Cells, *methods: str) -> Cells:
    return [cell for cell in cells if cell.has(*methods) and cell.delta > 0]


def _single_data_agree(cells: Cells) -> Iterator[Observation]:
    for cell in _with(cells, "sisdnp", "misdnp"):
        n = cell.values("n_samples", "misdnp")[-1]
        gap = jackknife(np.asarray, cell.error("misdnp", n, "sisdnp"))
        yield Observation(
            cell, n, "the relative distance between the pictures of SISDNP and MISDNP", gap, most=0.2, enough=n >= 100
        )
        for method, size in (("sisdnp", 1), ("misdnp", n)):
            leaning = paired_ratio(cell.runs(method, size, "medium"), cell.runs(method, size))
            yield Observation(
                cell, size, f"the ratio of {method.upper()}'s distances to q + η and to q", leaning, most=1
            )


def _averaging_converges(cells: Cells) -> Iterator[Observation]:
    clean = {cell.rows.scatterer.iloc[0]: cell for cell in cells if cell.has("rla") and cell.delta == 0}
    for cell in _with(cells, "mimdnp"):
        sizes, baseline = cell.values("n_samples", "mimdnp"), clean.get(cell.rows.scatterer.iloc[0])
        if baseline and sizes[-1] >= 10 * sizes[0]:
            floor = baseline.error("rla").value
            last, first = (cell.error("mimdnp", n) for n in (sizes[-1], sizes[0]))
            excesses = (Replicated(error.value - floor, error.left_out - floor) for error in (last, first))
            left = jackknife(np.divide, *excesses, positive=False)
            yield Observation(
                cell,
                sizes[-1],
                f"the ratio of the error that the background causes to that with {sizes[0]} data sets",
                left,
                most=0.5,
            )


def _mean_data_falls_behind(cells: Cells) -> Iterator[Observation]:
    cells = _with(cells, "simdnp", "mimdnp")
    deltas = sorted({cell.delta for cell in cells})
    for cell in cells if len(deltas) > 1 else ():
        sizes = sorted({*cell.values("n_samples", "simdnp")} & {*cell.values("n_samples", "mimdnp")})
        pooled = [n for n in sizes if cell.has_pool("simdnp", n)]
        runs = {n: (cell.runs("simdnp", n), cell.runs("mimdnp", n)) for n in sizes}
        most_runs = max(sizes, key=lambda n: (min(_FEWEST_RUNS, *map(len, runs[n])), n), default=0)
        deciding = max(pooled, default=most_runs)
        for n in sizes:
            measured = (
                ratio(cell.error("simdnp", n), cell.error("mimdnp", n)) if n in pooled else paired_ratio(*runs[n])
            )
            case = Observation(cell, n, _errors_of("SIMDNP", "MIMDNP"), measured, decides=False)
            if cell.delta == deltas[0]:
                case = case._replace(least=0.9, most=1.1, decides=n == deciding, enough=cell.delta < _STRONG)
            elif cell.delta == deltas[-1]:
                case = case._replace(least=1.1, decides=n == deciding, enough=cell.delta >= _STRONG and n >= _MANY)
            yield case


def _priors_do_not_help(cells: Cells) -> Iterator[Observation]:
    for cell in _with(cells, "sisdp", "rla"):
        for factor in cell.values("alpha_factor", "sisdp"):
            measured = paired_ratio(cell.runs("sisdp", factor=factor), cell.runs("rla"))
            yield Observation(
                cell, 1, _errors_of("SISDP" + f" at {factor:g}α" * int(factor != 1), "RLA"), measured, least=0.8
            )


def _separated_priors_work(cells: Cells) -> Iterator[Observation]:
    cells, known = _with(cells, "sisdp", "rla", "rla_known"), "known_background"
    for cell in cells:
        distance = jackknife(np.asarray, cell.error("sisdp", reference=known))
        yield Observation(cell, 1, "SISDP's distance to the picture with η known", distance, most=0.1)
        if cell.delta == max(other.delta for other in cells):
            lead = paired_ratio(cell.runs("sisdp", reference=known), cell.runs("rla", reference=known))
            yield Observation(
                cell, 1, "the ratio of SISDP's and RLA's distances to the picture with η known", lead, most=1 / 3
            )


def _sisdp_beats_rla(cells: Cells) -> Iterator[Observation]:
    for cell in _with(cells, "sisdp", "rla"):
        yield Observation(
            cell, 1, _errors_of("SISDP", "RLA"), paired_ratio(cell.runs("sisdp"), cell.runs("rla")), most=1
        )


def _mimdp_beats(rival: str, bound: float) -> Callable[[Cells], Iterator[Observation]]:
    def cases(cells: Cells) -> Iterator[Observation]:
        for cell in _with(cells, "mimdp", rival):
            theirs = cell.values("n_samples", rival)
            sizes = [n for n in cell.values("n_samples", "mimdp") if rival == "sisdp" or n in theirs]
            for n in sizes:
                measured = ratio(cell.error("mimdp", n), cell.error(rival, 1 if rival == "sisdp" else n))
                name = _errors_of("MIMDP", rival.upper())
                yield Observation(
                    cell, n, name, measured, most=bound, decides=n == sizes[-1], enough=n >= _FEWEST_POOLED
                )

    return cases


CLAIMS = (
    Claim(
        "single_data_agree",
        "From one data set and no prior, SISDNP and MISDNP give the same picture, and it includes the background.",
        "At every δ they differ by at most 20%, and each is nearer to q + η than to q.",
        "single_no_prior",
        ("sisdnp", "misdnp"),
        9.5,
        _single_data_agree,
    ),
    Claim(
        "averaging_converges",
        "Averaging the pictures of more and more data sets (MIMDNP) removes the background.",
        "At every δ, the error that the background adds at least halves from the smallest N_s to the largest, "
        "which must be ten times as large or more.",
        "multiple_no_prior",
        ("mimdnp", "rla"),
        9.5,
        _averaging_converges,
    ),
    Claim(
        "mean_data_falls_behind",
        "In a strong background, averaging the data (SIMDNP) is worse than averaging the pictures (MIMDNP). "
        "In a weak one the two are equal.",
        "The two errors must agree to 10% at the smallest δ, and SIMDNP's must be at least 10% larger at the largest. "
        "We use the largest N_s that has a reliable interval. "
        "The paper sees that from δ = 40 and N_s = 500 on.",
        "multiple_no_prior",
        ("mimdnp", "simdnp"),
        9.5,
        _mean_data_falls_behind,
    ),
    Claim(
        "same_prior_fails",
        "If the object and the background have the same prior, no weight of it separates them.",
        "For every scatterer and multiple of α, SISDP's error is at least 0.8 of RLA's.",
        "same_prior",
        ("sisdp", "rla"),
        15,
        _priors_do_not_help,
    ),
    Claim(
        "separated_priors_work",
        "With priors on different scales, SISDP does nearly as well as if the background were known.",
        "Its relative distance to the picture with η known is at most 0.1 in every case, "
        "and at most a third of RLA's at the largest δ.",
        "separated_priors",
        ("sisdp", "rla", "rla_known"),
        15,
        _separated_priors_work,
    ),
    Claim(
        "anisotropic_priors_help",
        "With priors that tell directions apart, SISDP beats plain inversion (RLA) at every strength.",
        "SISDP's error is below RLA's at every δ.",
        "anisotropic_priors",
        ("sisdp", "rla"),
        15,
        _sisdp_beats_rla,
    ),
    Claim(
        "anisotropic_priors_help_relative",
        "SISDP beats RLA too if δ means the size of the background over that of the object.",
        "SISDP's error is below RLA's at every δ that leaves 1 + q + η positive.",
        "anisotropic_relative",
        ("sisdp", "rla"),
        15,
        _sisdp_beats_rla,
    ),
    Claim(
        "mimdp_improves_on_sisdp",
        "With priors, many data sets (MIMDP) are better than one (SISDP).",
        "For every scatterer, MIMDP's error at the largest N_s is below 0.9 of SISDP's.",
        "multiple_with_prior",
        ("mimdp", "sisdp"),
        15,
        _mimdp_beats("sisdp", 0.9),
    ),
    Claim(
        "mimdp_beats_mimdnp",
        "With many data sets, priors (MIMDP) are better than none (MIMDNP).",
        "For every scatterer, MIMDP's error at the largest N_s is below 0.99 of MIMDNP's; less than 1% is a tie.",
        "multiple_with_prior",
        ("mimdp", "mimdnp"),
        15,
        _mimdp_beats("mimdnp", 0.99),
    ),
    Claim(
        "grid_background_defeats_sisdp",
        "Priors cannot separate the bumps from the grid background, which has their own scale.",
        "SISDP's error is at least 0.8 of RLA's.",
        "grid_with_prior",
        ("sisdp", "rla"),
        9.5,
        _priors_do_not_help,
    ),
)


def judge(replicates: pd.DataFrame) -> tuple[list[Row], list[Row]]:
    """Returns a row for each claim, and a row for each of their cases."""
    claims, cases, replicates = [], [], with_all_columns(replicates).query("options == ''")
    for claim in CLAIMS:
        rows = replicates[(replicates.experiment == claim.experiment) & (replicates.k >= claim.lowest_top_k)]
        cells = [Evidence(part) for _, part in with_labels(rows).groupby("cell", sort=False)] if len(rows) else []
        found = [case for case in claim.cases(cells) if math.isfinite(case.measured.value)]
        claims.append(_claim_row(claim, [case for case in found if case.decides]))
        cases += [_case_row(claim, case) for case in found]
    return claims, cases


def write_verdicts(claims: str, cases: str, replicates: Sequence[str], parameters: Row) -> None:
    claim_rows, case_rows = judge(pd.concat(map(read_frame, replicates), ignore_index=True))
    write_table(claim_rows, claims, parameters, made_by=made_with(*replicates))
    write_table(case_rows, cases, parameters, _CASES, made_with(*replicates))


def _claim_row(claim: Claim, deciding: list[Observation]) -> Row:
    row = {"name": claim.name, "claim": claim.statement, "experiment": claim.experiment, "criterion": claim.criterion}
    if not deciding:
        needs = f"It needs {claim.experiment} with {', '.join(claim.methods)}, up to k = {claim.lowest_top_k:g}."
        return row | dict.fromkeys(_measured(0, 0, 0), math.nan) | {"detail": needs, "verdict": NOT_TESTED}
    worst = min(deciding, key=lambda case: (_PRECEDENCE.index(case.verdict), case.margin))
    values = _measured(*map(float, worst.measured))
    scene = worst.cell.rows.case.iloc[0] + f", N_s = {worst.n_samples:,}" * int(worst.n_samples > 1)
    place = "In the least favourable case" if len(deciding) > 1 else "In its one case"
    detail = f"{place} ({scene}), {worst.quantity} is {interval_text(*values.values())}. It should be {_range(worst)}."
    if worst.verdict == NOT_TESTED:
        detail += " This matrix is too small to show the effect."
    elif math.isnan(values["measured_low"]):
        detail += " One run gives no interval."
    return row | values | {"detail": detail, "verdict": worst.verdict}


def _range(case: Observation) -> str:
    bounds = (("at least", case.least), ("at most", case.most))
    return " and ".join(f"{words} {bound:.3g}" for words, bound in bounds if math.isfinite(bound))


def _case_row(claim: Claim, case: Observation) -> Row:
    return (
        {"name": claim.name}
        | case.cell.rows.iloc[0][["cell", "case", "scatterer", "delta", "background_ratio"]].to_dict()
        | {name: getattr(case, name) for name in ("n_samples", "quantity", "least", "most", "decides", "verdict")}
        | _measured(*map(float, case.measured))
    )


def _measured(value: float, low: float, high: float) -> Row:
    return {"measured": value, "measured_low": low, "measured_high": high}
