"""A smooth scatterer behind a background whose statistics are learned."""

from collections.abc import Sequence

from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.estimators.learning import separate
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.smooth_prior import smooth_posterior
from scatterbench.measurements import Measurements
from scatterbench.threads import one_thread


@estimator("learned", uses="all", samples=True)
@one_thread()
def learned(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """The posterior mean of q, with error bars, under the Gaussian prior that has the most evidence."""
    seen, first = separate("learned", data_sets, knowledge), data_sets[0]
    mean, deviations = smooth_posterior(seen.likelihood, seen.unknowns, seen.size)
    top = first.wavenumbers.max(keepdims=True)
    return Reconstruction(top, mean[None], width=first.width, records=seen.records, deviations=deviations)
