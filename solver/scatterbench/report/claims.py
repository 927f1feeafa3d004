"""The paper's claims, each with a criterion that decides it from a run's tables.

The criteria belong to the code, not to a run. All errors are at the top wavenumber.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from scatterbench.analysis.selection import by_method, final, read_frame
from scatterbench.storage.tables import Row, write_table

_HOLDS, _FAILS, _NOT_TESTED = "holds", "fails", "not tested"


class Evidence(NamedTuple):
    rows: pd.DataFrame  # the experiment's errors against the truth
    known: pd.DataFrame  # and against the solution with η known
    images: pd.DataFrame


class Measured(NamedTuple):
    value: float
    holds: bool
    detail: str


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    criterion: str
    experiment: str
    methods: tuple[str, ...]
    lowest_top_k: float  # a matrix that stops below this does not test the claim
    measure: Callable[[Evidence], Measured | None]


def _listing(values: pd.Series) -> str:
    return ", ".join(f"{value:#.3g} ({scatterer}, δ = {delta:g})" for (scatterer, delta), value in values.items())


def _single_data_agree(evidence: Evidence) -> Measured | None:
    gaps, leanings = [], []
    for _, images in evidence.images[evidence.images.delta > 0].groupby("cell"):
        truth, medium = (images[images.part == part].real.iloc[0] for part in ("truth", "medium"))
        estimates = [
            rows.sort_values("n_samples").real.iloc[-1]
            for name, rows in images.groupby("method")
            if name in ("sisdnp", "misdnp")
        ]
        if len(estimates) == 2:
            gaps.append(np.linalg.norm(estimates[0] - estimates[1]) / np.linalg.norm(estimates[1]))
            leanings += [np.linalg.norm(image - medium) / np.linalg.norm(image - truth) for image in estimates]
    if not gaps:
        return None
    detail = (
        f"they differ by at most {max(gaps):.3g}; distance to q + η over distance to q is at most {max(leanings):.3g}"
    )
    return Measured(float(max(gaps)), bool(max(gaps) <= 0.2 and max(leanings) < 1), detail)


def _averaging_converges(evidence: Evidence) -> Measured | None:
    rows = evidence.rows
    clean = rows[(rows.method == "rla") & (rows.delta == 0)].error
    ratios = {}
    for place, curve in rows[rows.method == "mimdnp"].sort_values("n_samples").groupby(["scatterer", "delta"]):
        if len(clean) and curve.n_samples.iloc[-1] >= 10 * curve.n_samples.iloc[0]:
            excess = curve.error - clean.iloc[0]
            ratios[place] = excess.iloc[-1] / excess.iloc[0]
    if not ratios:
        return None
    return Measured(max(ratios.values()), max(ratios.values()) <= 0.5, f"excess left: {_listing(pd.Series(ratios))}")


def _mean_data_falls_behind(evidence: Evidence) -> Measured | None:
    ratios = _ratio(evidence.rows, "simdnp", "mimdnp").sort_index(level="delta")
    if len(ratios) < 2:
        return None
    holds = abs(ratios.iloc[0] - 1) <= 0.1 and ratios.iloc[-1] >= 1.1
    return Measured(ratios.iloc[-1], holds, f"SIMDNP over MIMDNP: {_listing(ratios)}")


def _priors_do_not_help(evidence: Evidence) -> Measured | None:
    best = evidence.rows.groupby(["scatterer", "delta", "method", "alpha_factor"]).error.median()
    table = best.groupby(["scatterer", "delta", "method"]).min().unstack()
    ratios = (table.sisdp / table.rla).dropna()
    return (
        Measured(ratios.min(), ratios.min() >= 0.8, f"best SISDP over RLA: {_listing(ratios)}") if len(ratios) else None
    )


def _separated_priors_work(evidence: Evidence) -> Measured | None:
    if not {"sisdp", "rla"} <= set(evidence.known.method):
        return None
    distances, ratios = by_method(evidence.known).sisdp.dropna(), _ratio(evidence.known, "sisdp", "rla")
    deltas = ratios.index.get_level_values("delta")
    strongest = ratios[deltas == deltas.max()]
    detail = f"SISDP's distance: {_listing(distances)}. Over RLA's: {_listing(strongest)}"
    return Measured(distances.max(), distances.max() <= 0.1 and strongest.max() <= 1 / 3, detail)


def _beats(method: str, rival: str, bound: float) -> Callable[[Evidence], Measured | None]:
    def measure(evidence: Evidence) -> Measured | None:
        ratios = _ratio(evidence.rows, method, rival)
        detail = f"{method.upper()} over {rival.upper()}: {_listing(ratios)}"
        return Measured(ratios.max(), ratios.max() < bound, detail) if len(ratios) else None

    return measure


def _ratio(rows: pd.DataFrame, method: str, rival: str) -> pd.Series:
    table = by_method(rows)
    return (table[method] / table[rival]).dropna()


CLAIMS = (
    Claim(
        "single_data_agree",
        "SISDNP and MISDNP agree, and both recover q + η, not q.",
        "At every δ they differ by at most 20%, and each is nearer to q + η than to q.",
        "single_no_prior",
        ("sisdnp", "misdnp"),
        9.5,
        _single_data_agree,
    ),
    Claim(
        "averaging_converges",
        "MIMDNP's error falls with N_s toward the η = 0 curve.",
        "At every δ, its excess over that curve at least halves from the smallest N_s to the largest "
        "(10 times as many or more).",
        "multiple_no_prior",
        ("mimdnp", "rla"),
        9.5,
        _averaging_converges,
    ),
    Claim(
        "mean_data_falls_behind",
        "SIMDNP matches MIMDNP at small δ and is worse at large δ and k.",
        "At the largest N_s their errors are within 10% at the smallest δ, "
        "and SIMDNP's is at least 10% larger at the largest δ.",
        "multiple_no_prior",
        ("mimdnp", "simdnp"),
        9.5,
        _mean_data_falls_behind,
    ),
    Claim(
        "same_prior_fails",
        "With one prior for both, no α separates q from η.",
        "For every scatterer and multiple of α, SISDP's error is at least 0.8 of RLA's.",
        "same_prior",
        ("sisdp", "rla"),
        15,
        _priors_do_not_help,
    ),
    Claim(
        "separated_priors_work",
        "With separated priors SISDP is near the solution with η known, and far ahead of RLA.",
        "Its median distance to that solution is at most 0.1 in every case, "
        "and at most a third of RLA's at the largest δ.",
        "separated_priors",
        ("sisdp", "rla", "rla_known"),
        15,
        _separated_priors_work,
    ),
    Claim(
        "anisotropic_priors_help",
        "With anisotropic priors SISDP beats RLA at every δ.",
        "SISDP's error is below RLA's at every δ.",
        "anisotropic_priors",
        ("sisdp", "rla"),
        15,
        _beats("sisdp", "rla", 1),
    ),
    Claim(
        "mimdp_improves_on_sisdp",
        "MIMDP improves on SISDP.",
        "For every scatterer, MIMDP's error at the largest N_s is below 0.9 of SISDP's median.",
        "multiple_with_prior",
        ("mimdp", "sisdp"),
        15,
        _beats("mimdp", "sisdp", 0.9),
    ),
    Claim(
        "mimdp_beats_mimdnp",
        "MIMDP beats MIMDNP.",
        "For every scatterer, MIMDP's error at the largest N_s is below 0.99 of MIMDNP's; less than 1% is a tie.",
        "multiple_with_prior",
        ("mimdp", "mimdnp"),
        15,
        _beats("mimdp", "mimdnp", 0.99),
    ),
    Claim(
        "grid_background_defeats_sisdp",
        "SISDP cannot separate the bumps from the grid background.",
        "SISDP's error is at least 0.8 of RLA's.",
        "grid_with_prior",
        ("sisdp", "rla"),
        9.5,
        _priors_do_not_help,
    ),
)


def judge(errors: pd.DataFrame, images: pd.DataFrame) -> list[Row]:
    """`images` are those of single_no_prior."""
    rows = []
    for claim in CLAIMS:
        evidence = Evidence(
            final(errors, claim.experiment), final(errors, claim.experiment, "known_background"), images
        )
        tested = set(claim.methods) <= set(evidence.rows.method) and evidence.rows.k.min() >= claim.lowest_top_k
        measured = claim.measure(evidence) if tested else None
        needs = f"needs {claim.experiment} with {', '.join(claim.methods)}, up to k = {claim.lowest_top_k:g}"
        rows.append(
            {
                "name": claim.name,
                "claim": claim.statement,
                "experiment": claim.experiment,
                "criterion": claim.criterion,
                "measured": float(measured.value) if measured else np.nan,
                "detail": measured.detail if measured else needs,
                "verdict": _NOT_TESTED if measured is None else _HOLDS if measured.holds else _FAILS,
            }
        )
    return rows


def write_claims(output: str, errors: str, images: list[str], parameters: Row) -> None:
    write_table(judge(read_frame(errors), read_frame(images[0]) if images else pd.DataFrame()), output, parameters)
