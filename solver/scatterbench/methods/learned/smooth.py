"""A smooth scatterer behind a background whose statistics are learned."""

from collections.abc import Sequence

from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.object_priors.smooth import smooth_posterior
from scatterbench.methods.learned.separation import separated
from scatterbench.methods.learned.wording import of_draws
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread


@built_in("learned", ("solver", "stopping", "background_mean"), uses="all", samples=True, refuses=("lossy host",))
@one_thread()
def learned(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """The posterior mean of q, with error bars, under the Gaussian prior that has the most evidence."""
    seen, first = separated("learned", data_sets, knowledge), data_sets[0]
    posterior = smooth_posterior(seen.likelihood, seen.basis, seen.size)
    return Reconstruction(
        first.wavenumbers.max(keepdims=True),
        seen.basis.unpack(posterior.mean[None]),
        width=first.width,
        records=seen.records,
        deviations=seen.basis.unpack(posterior.deviations),
        warnings=of_draws(seen.verdict),
    )
