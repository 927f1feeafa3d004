"""Gauss-Newton with total variation."""

from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.edge_fit import fit_bands
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.measurements import Measurements
from scatterbench.threads import one_thread


@estimator("tv")
@one_thread()
def fit_with_edges(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """argmin ½‖d − F(z)‖² + λ∫|∇z| for z = q + η, from empty space, with the wavenumbers joining from the lowest up."""
    problem = PixelProblem(data, knowledge.settings)
    descent = fit_bands(problem, problem.bands(), problem.empty())
    return problem.result(descent.fit.pixels, descent.records)
