"""A scatterer with edges behind a background whose statistics are learned."""

from collections.abc import Sequence

from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.estimators.learning import separate
from scatterbench.inversion.edge_prior import edged_estimate
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.total_variation import UNBOUNDED
from scatterbench.measurements import Measurements
from scatterbench.threads import one_thread


@estimator("learned_tv", uses="all", samples=True)
@one_thread()
def learned_tv(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """q on pixels, by reweighted total variation."""
    seen, first = separate("learned_tv", data_sets, knowledge), data_sets[0]
    pixels = edged_estimate(seen.likelihood, seen.unknowns, seen.size, seen.k, knowledge.settings.bounds or UNBOUNDED)
    return Reconstruction.from_pixels(first.wavenumbers, pixels, width=first.width, records=seen.records)
