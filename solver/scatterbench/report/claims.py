"""The paper's claims, each with the cases that decide it.

The criteria belong to the code, not to a run. All errors are expected ones, at the top wavenumber.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from scatterbench.report.evidence import Evidence, Observation, paired_ratio, ratio
from scatterbench.suite.statistics.intervals import Replicated, jackknife

Cells = list[Evidence]
# The published curves part for good at δ ≥ 40 and N_s ≥ 500. The paper's MIMDP has at least 10 samples.
_STRONG, _MANY, _FEWEST_POOLED = 40, 500, 10
_FEWEST_RUNS = 4  # with fewer, Student's factor alone is above 4


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    criterion: str
    experiment: str
    methods: tuple[str, ...]
    lowest_top_k: float  # a matrix that stops below this does not test the claim
    cases: Callable[[Cells], Iterator[Observation]]


def _with(cells: Cells, *methods: str) -> Cells:
    return [cell for cell in cells if cell.has(*methods) and cell.delta > 0]


def _single_data_agree(cells: Cells) -> Iterator[Observation]:
    for cell in _with(cells, "sisdnp", "misdnp"):
        n = cell.values("n_samples", "misdnp")[-1]
        gap = jackknife(np.asarray, cell.error("misdnp", n, "sisdnp"))
        yield Observation(cell, n, "their distance over SISDNP's norm", gap, most=0.2, enough=n >= 100)
        for method, size in (("sisdnp", 1), ("misdnp", n)):
            leaning = paired_ratio(cell.runs(method, size, "medium"), cell.runs(method, size))
            yield Observation(cell, size, f"{method.upper()}'s distance to q + η over that to q", leaning, most=1)


def _averaging_converges(cells: Cells) -> Iterator[Observation]:
    clean = {cell.rows.scatterer.iloc[0]: cell for cell in cells if cell.has("rla") and cell.delta == 0}
    for cell in _with(cells, "mimdnp"):
        sizes, baseline = cell.values("n_samples", "mimdnp"), clean.get(cell.rows.scatterer.iloc[0])
        if baseline and sizes[-1] >= 10 * sizes[0]:
            floor = baseline.error("rla").value
            last, first = (cell.error("mimdnp", n) for n in (sizes[-1], sizes[0]))
            excesses = (Replicated(error.value - floor, error.left_out - floor) for error in (last, first))
            left = jackknife(np.divide, *excesses, positive=False)
            yield Observation(cell, sizes[-1], f"share left of the excess at N_s = {sizes[0]}", left, most=0.5)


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
            case = Observation(cell, n, "SIMDNP over MIMDNP", measured, decides=False)
            if cell.delta == deltas[0]:
                case = case._replace(least=0.9, most=1.1, decides=n == deciding, enough=cell.delta < _STRONG)
            elif cell.delta == deltas[-1]:
                case = case._replace(least=1.1, decides=n == deciding, enough=cell.delta >= _STRONG and n >= _MANY)
            yield case


def _priors_do_not_help(cells: Cells) -> Iterator[Observation]:
    for cell in _with(cells, "sisdp", "rla"):
        for factor in cell.values("alpha_factor", "sisdp"):
            measured = paired_ratio(cell.runs("sisdp", factor=factor), cell.runs("rla"))
            yield Observation(cell, 1, f"SISDP{f' at {factor:g}α' * int(factor != 1)} over RLA", measured, least=0.8)


def _separated_priors_work(cells: Cells) -> Iterator[Observation]:
    cells, known = _with(cells, "sisdp", "rla", "rla_known"), "known_background"
    for cell in cells:
        distance = jackknife(np.asarray, cell.error("sisdp", reference=known))
        yield Observation(cell, 1, "SISDP's distance to that solution", distance, most=0.1)
        if cell.delta == max(other.delta for other in cells):
            lead = paired_ratio(cell.runs("sisdp", reference=known), cell.runs("rla", reference=known))
            yield Observation(cell, 1, "SISDP's distance over RLA's", lead, most=1 / 3)


def _sisdp_beats_rla(cells: Cells) -> Iterator[Observation]:
    for cell in _with(cells, "sisdp", "rla"):
        yield Observation(cell, 1, "SISDP over RLA", paired_ratio(cell.runs("sisdp"), cell.runs("rla")), most=1)


def _mimdp_beats(rival: str, bound: float) -> Callable[[Cells], Iterator[Observation]]:
    def cases(cells: Cells) -> Iterator[Observation]:
        for cell in _with(cells, "mimdp", rival):
            theirs = cell.values("n_samples", rival)
            sizes = [n for n in cell.values("n_samples", "mimdp") if rival == "sisdp" or n in theirs]
            for n in sizes:
                measured = ratio(cell.error("mimdp", n), cell.error(rival, 1 if rival == "sisdp" else n))
                name = f"MIMDP over {rival.upper()}"
                yield Observation(
                    cell, n, name, measured, most=bound, decides=n == sizes[-1], enough=n >= _FEWEST_POOLED
                )

    return cases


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
        "At the largest N_s that has four runs, their errors are within 10% at the smallest δ, "
        "and SIMDNP's is at least 10% larger at the largest δ. "
        "The paper sees that from δ = 40 and N_s = 500 on.",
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
        "Its distance to that solution is at most 0.1 in every case, and at most a third of RLA's at the largest δ.",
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
        _sisdp_beats_rla,
    ),
    Claim(
        "anisotropic_priors_help_relative",
        "The same, with δ read as the size of η over that of q.",
        "SISDP's error is below RLA's at every δ that leaves 1 + q + η positive.",
        "anisotropic_relative",
        ("sisdp", "rla"),
        15,
        _sisdp_beats_rla,
    ),
    Claim(
        "mimdp_improves_on_sisdp",
        "MIMDP improves on SISDP.",
        "For every scatterer, MIMDP's error at the largest N_s is below 0.9 of SISDP's.",
        "multiple_with_prior",
        ("mimdp", "sisdp"),
        15,
        _mimdp_beats("sisdp", 0.9),
    ),
    Claim(
        "mimdp_beats_mimdnp",
        "MIMDP beats MIMDNP.",
        "For every scatterer, MIMDP's error at the largest N_s is below 0.99 of MIMDNP's; less than 1% is a tie.",
        "multiple_with_prior",
        ("mimdp", "mimdnp"),
        15,
        _mimdp_beats("mimdnp", 0.99),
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
