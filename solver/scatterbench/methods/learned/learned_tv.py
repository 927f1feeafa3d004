"""A scatterer with edges behind a background whose statistics are learned."""

from collections.abc import Sequence

from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.settings import UNBOUNDED
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.object_priors.edges import edged_estimate
from scatterbench.methods.learned.summary import require_background, summarise_scans
from scatterbench.methods.learned.wording import warnings_on_draws
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread


@built_in(
    "learned_tv",
    ("solver", "stopping", "initial", "background_mean", "bounds"),
    uses="all",
    samples=True,
    refuses=("lossy host",),
)
@one_thread()
def learned_tv(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """Returns q on pixels, by reweighted total variation."""
    require_background("learned_tv", len(data_sets), knowledge)
    summary, first = summarise_scans("learned_tv", data_sets, knowledge), data_sets[0]
    pixels = edged_estimate(
        summary.likelihood, summary.basis, summary.size, summary.k, knowledge.settings.bounds or UNBOUNDED
    )
    return Reconstruction.from_pixels(
        first.wavenumbers,
        pixels,
        width=first.width,
        records=summary.records,
        notes=summary.notes,
        warnings=(*summary.warnings, *warnings_on_draws(summary.verdict)),
    )
