"""Whether the data sets show an object at all, as `separate` reports it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from scatterbench.cautions import Caution
from scatterbench.errors import AccuracyError
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.detection.against_draws import rank_against_draws
from scatterbench.methods.learned.detection.p_value import rank_among_flips
from scatterbench.methods.learned.summary import ScanSummary
from scatterbench.methods.learned.wording import warnings_on_evidence, warnings_on_repeats
from scatterbench.problem.measurements import Measurements


@dataclass(frozen=True)
class Evidence:
    """The `p_value` is None where none can be justified. The warnings and notes are for the reconstruction."""

    p_value: float | None = None
    warnings: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()


def evidence_of_object(summary: ScanSummary, data_sets: Sequence[Measurements], knowledge: Knowledge) -> Evidence:
    """Tests whether the data sets show the background alone. The `summary` is theirs, with the draws as given."""
    n_draws = len(knowledge.background_samples)
    distinct = summary.scans.distinct
    repeats = warnings_on_repeats(len(distinct), len(data_sets), n_draws)
    if not n_draws:
        if len(distinct) == 1:
            return Evidence(None, repeats)
        rank = rank_among_flips(summary.scans, distinct, summary.tailed, summary.k)
        return Evidence(rank.p_value, repeats + warnings_on_evidence(*rank, n_draws))

    chosen = _of_commonest_rig(data_sets, distinct)
    try:
        rank = rank_against_draws(summary, data_sets, chosen, knowledge)
    except AccuracyError as error:
        return Evidence(None, (*repeats, Caution("no_p_value", f"there is no p-value: to solve a draw, {error}")))
    note = f"the p-value rests on {len(chosen)} of the data sets, the most that share their antennas"
    notes = (note,) if len(chosen) < len(distinct) else ()
    return Evidence(rank.p_value, repeats + warnings_on_evidence(*rank, n_draws), notes)


def _of_commonest_rig(data_sets: Sequence[Measurements], indices: list[int]) -> list[int]:
    """Returns the most of the `indices` whose data sets were recorded alike. Each rig needs its own solves."""
    by_rig = defaultdict(list)
    for index in indices:
        data = data_sets[index]
        by_rig[data.acquisition, data.phaseless].append(index)
    return max(by_rig.values(), key=len)
