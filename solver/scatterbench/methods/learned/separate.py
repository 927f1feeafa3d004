"""A scatterer of any kind behind a background whose statistics are learned, and whether there is one at all."""

from collections.abc import Sequence

from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.detection.evidence import evidence_of_object
from scatterbench.methods.learned.object_priors.mixed import mixed_estimate
from scatterbench.methods.learned.summary import summarise_scans
from scatterbench.methods.learned.wording import notes_on_strength, warnings_on_draws
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread


@built_in("separate", ("solver", "stopping", "background_mean"), uses="all", samples=True, refuses=("lossy host",))
@one_thread()
def separate(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """q with error bars and a p-value. The draws' strength is fitted where the data contradict it."""
    given, first = summarise_scans("separate", data_sets, knowledge), data_sets[0]
    summary = given.with_fitted_strength()
    mean, deviation = mixed_estimate(summary.likelihood, summary.basis, summary.size, summary.k)
    evidence = evidence_of_object(given, data_sets, knowledge)
    return Reconstruction(
        first.wavenumbers.max(keepdims=True),
        mean[None],
        width=first.width,
        records=summary.records,
        deviations=deviation[None],
        notes=(*notes_on_strength(given.verdict), *evidence.notes),
        warnings=(*warnings_on_draws(given.verdict, fitted=True), *evidence.warnings),
        p_value=evidence.p_value,
    )
