"""The default for one data set."""

from dataclasses import replace

from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.starts import search
from scatterbench.measurements import Measurements
from scatterbench.threads import one_thread


@estimator("auto")
@one_thread()
def choose_and_fit(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Estimates q + η as `tv` does, from the best of several starts."""
    problem = PixelProblem(data, knowledge.settings)
    best = search(problem)[0].descent
    return replace(problem.result(best.fit.pixels, best.records))
