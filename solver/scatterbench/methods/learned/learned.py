"""A smooth scatterer behind a background whose statistics are learned."""

from collections.abc import Sequence

from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.object_priors.smooth import smooth_posterior
from scatterbench.methods.learned.summary import require_background, summarise_scans
from scatterbench.methods.learned.wording import warnings_on_draws
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread


@built_in(
    "learned", ("solver", "stopping", "initial", "background_mean"), uses="all", samples=True, refuses=("lossy host",)
)
@one_thread()
def learned(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """Returns the posterior mean of q, with error bars, under the Gaussian prior that has the most evidence."""
    require_background("learned", len(data_sets), knowledge)
    summary, first = summarise_scans("learned", data_sets, knowledge), data_sets[0]
    posterior = smooth_posterior(summary.likelihood, summary.basis, summary.size)
    return Reconstruction(
        first.wavenumbers.max(keepdims=True),
        summary.basis.unpack(posterior.mean[None]),
        width=first.width,
        records=summary.records,
        deviations=summary.basis.unpack(posterior.deviations),
        notes=summary.notes,
        warnings=(*summary.warnings, *warnings_on_draws(summary.verdict)),
    )
