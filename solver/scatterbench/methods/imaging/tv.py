"""Gauss-Newton with total variation."""

from functools import partial

from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.imaging.fitting import fit_bands, with_edges
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.knowledge import Knowledge
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread


@built_in("tv", ("solver", "bounds"))
@one_thread()
def fit_with_edges(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """argmin ½‖d − F(z)‖² + λ∫|∇z| for z = q + η, from empty space, with the wavenumbers joining from the lowest up."""
    problem = PixelProblem(data, knowledge.settings)
    descent = fit_bands(problem, problem.bands(), problem.empty())
    return problem.picture_of(problem.checked(descent, partial(with_edges, problem)))
