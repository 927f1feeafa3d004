"""The paper's six estimators, its two baselines, and our coupled one. E(η) comes off exactly once in each."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.media.sines import project
from scatterbench.methods.catalogue import WIDE_SCENE, built_in
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.paper.coupled import coupled_linearization
from scatterbench.methods.paper.recursive import recursive_linearization
from scatterbench.methods.paper.split import Priors
from scatterbench.problem.measurements import Measurements

_HEEDED = ("solver", "stopping", "damping", "initial")
_dense = partial(built_in, refuses=(WIDE_SCENE,))  # all of them form the Gauss-Newton matrix


@_dense("rla", _HEEDED)
def ignore_background(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns argmin ½‖d − F(z)‖², which estimates q + η."""
    return recursive_linearization(Problem(data, knowledge.settings), Priors())


@_dense("simdnp", (*_HEEDED, "background_mean"), uses="mean")
@_dense("mimdnp", (*_HEEDED, "background_mean"), uses="each")
@_dense("sisdnp", (*_HEEDED, "background_mean"))
def subtract_mean(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns argmin ½‖d − F(z)‖² − E(η), with E(η) cut to the modes that z has at each wavenumber."""
    image = ignore_background(data, knowledge)
    if knowledge.background_mean is None:
        return image
    n_modes = image.coefficients.shape[1]
    mean = project(data.domain.medium(knowledge.background_mean), n_modes)[0]
    masks = np.array([visible_modes(k, n_modes) for k in data.domain.wavenumber(image.wavenumbers)])
    return replace(image, coefficients=image.coefficients - masks * mean)


@_dense("rla_known", _HEEDED, oracle=True)
@_dense("misdnp", _HEEDED, uses="guesses")
def assume_background(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns argmin ½‖d − F(q + η_s)‖². Averaged over draws η_s, it has already lost E(η)."""
    return recursive_linearization(Problem(data, knowledge.settings, knowledge.background), Priors())


@_dense("mimdp", (*_HEEDED, "background_mean"), uses="each", priors=True)
@_dense("sisdp", (*_HEEDED, "background_mean"), priors=True)
def separate_by_priors(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns the q of argmin ½‖d − F(q + η)‖² + ½α‖η − E(η)‖²_Tη + ½β‖q‖²_Tq."""
    return recursive_linearization(Problem(data, knowledge.settings, knowledge.background_mean), _priors(knowledge))


@_dense("coupled", (*_HEEDED, "background_mean"), uses="all", priors=True)
def fit_together(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """Minimises the objective of `sisdp` summed over data sets, with one q and an η for each. It is not the paper's."""
    return coupled_linearization(data_sets, _priors(knowledge), knowledge.background_mean, knowledge.settings)


def _priors(knowledge: Knowledge) -> Priors:
    return Priors(knowledge.scatterer_prior, knowledge.background_prior)
