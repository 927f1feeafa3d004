"""The paper's six estimators, its two baselines, and our coupled one. E(η) comes off exactly once in each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.coupled import coupled_linearization
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.recursive import invert, recursive_linearization
from scatterbench.inversion.split import Priors
from scatterbench.measurements import Measurements
from scatterbench.media.medium import on_unit_square
from scatterbench.media.sines import project, visible_modes


@estimator("rla")
def ignore_background(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """argmin ½‖d − F(z)‖², which estimates q + η."""
    return invert(data, knowledge.settings)


@estimator("simdnp", uses="mean")
@estimator("mimdnp", uses="each")
@estimator("sisdnp")
def subtract_mean(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """argmin ½‖d − F(z)‖² − E(η), with E(η) cut to the modes that z has at each wavenumber."""
    image = invert(data, knowledge.settings)
    if knowledge.background_mean is None:
        return image
    n_modes = image.coefficients.shape[1]
    mean = project(on_unit_square(knowledge.background_mean, data.width), n_modes)[0]
    masks = np.array([visible_modes(k * data.width / np.pi, n_modes) for k in image.wavenumbers])
    return replace(image, coefficients=image.coefficients - masks * mean)


@estimator("rla_known", oracle=True)
@estimator("misdnp", uses="guesses")
def assume_background(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """argmin ½‖d − F(q + η_s)‖². Averaged over draws η_s, it has already lost E(η)."""
    return invert(data, knowledge.settings, background=knowledge.background)


@estimator("mimdp", uses="each", priors=True)
@estimator("sisdp", priors=True)
def separate_by_priors(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """The q of argmin ½‖d − F(q + η)‖² + ½α‖η − E(η)‖²_Tη + ½β‖q‖²_Tq."""
    return recursive_linearization(data, _priors(knowledge), knowledge.background_mean, knowledge.settings)


@estimator("coupled", uses="all", priors=True)
def fit_together(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """The same objective summed over data sets, with one q and an η for each. Not in the paper."""
    return coupled_linearization(data_sets, _priors(knowledge), knowledge.background_mean, knowledge.settings)


def _priors(knowledge: Knowledge) -> Priors:
    return Priors(knowledge.scatterer_prior, knowledge.background_prior)
