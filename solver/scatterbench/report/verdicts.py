"""From a run's replicates to claims.parquet and claim_cases.parquet."""

import math
from collections.abc import Sequence

import pandas as pd
import pyarrow as pa

from scatterbench.analysis.labels import interval_text, with_labels
from scatterbench.analysis.selection import read_frame
from scatterbench.report.claims import CLAIMS, Claim
from scatterbench.report.evidence import FAILS, HOLDS, INCONCLUSIVE, NOT_TESTED, Evidence, Observation
from scatterbench.storage.tables import Row, made_with, write_table

# A claim gets the first of these that any of its deciding cases has.
_PRECEDENCE = (FAILS, NOT_TESTED, INCONCLUSIVE, HOLDS)
_CASES = pa.schema(
    dict.fromkeys(("name", "cell", "case", "scatterer"), pa.string())
    | {"delta": pa.float64(), "background_ratio": pa.float64(), "n_samples": pa.int64(), "quantity": pa.string()}
    | dict.fromkeys(("measured", "measured_low", "measured_high", "least", "most"), pa.float64())
    | {"decides": pa.bool_(), "verdict": pa.string()}
)


def judge(replicates: pd.DataFrame) -> tuple[list[Row], list[Row]]:
    """A row for each claim, and a row for each of their cases."""
    claims, cases = [], []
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
