"""Whether the data sets show an object at all, as `separate` reports it."""

from collections.abc import Sequence
from dataclasses import dataclass

from scatterbench.cautions import Caution
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.detection.p_value import p_value
from scatterbench.methods.learned.detection.second_look import scans_without_object
from scatterbench.methods.learned.summary import ScanSummary
from scatterbench.methods.learned.wording import warnings_on_evidence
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
    if not n_draws and len(data_sets) == 1:
        return Evidence()
    # The test never takes weaker draws. A few large grains can pass for an object in a weak background.
    tested = summary.with_fitted_strength() if summary.verdict.strength > 1 else summary
    p, least = p_value(scans_without_object(tested, data_sets, knowledge), tested.draws, tested.tailed, tested.k)
    return Evidence(p, warnings_on_evidence(p, least, n_draws))
