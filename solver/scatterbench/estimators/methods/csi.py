"""Contrast source inversion."""

from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.contrast_source import contrast_source_inversion
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.measurements import Measurements
from scatterbench.threads import one_thread

_TURNS = 1024


@estimator("csi")
@one_thread()
def fit_contrast_sources(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Estimates q + η without solving a forward problem at each step, which suits strong objects."""
    problem = PixelProblem(data, knowledge.settings)
    pixels, turns = contrast_source_inversion(problem, problem.bands(), _TURNS)
    return problem.result(pixels, problem.records(pixels, turns))
