"""What the flags of `invert` let an estimator know."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from scatterbench.cli.scene import background_draw, background_mean
from scatterbench.errors import InputError
from scatterbench.estimators.catalogue import Estimator
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.prior import Prior
from scatterbench.seeds import GUESSES, SCORED


def knowledge_from_flags(method: Estimator, arguments: Namespace, width: float) -> dict[str, Any]:
    known: dict[str, Any] = {}
    if arguments.background:
        known["background_mean"] = background_mean(arguments, width)
        known["background_samples"] = (
            background_draw(arguments, width, GUESSES, index) for index in range(arguments.draws)
        )
        known["known_background"] = background_draw(arguments, width, SCORED, 0)
    elif method.oracle or method.uses == "guesses":
        raise InputError(f"{method.name} draws from a background; name one with --background and --delta")
    if method.priors:
        prior = BACKGROUNDS[arguments.background].prior if arguments.background else Prior()
        tensor = arguments.background_tensor or prior.tensor
        known["background_prior"] = replace(prior, tensor=tensor, weight=arguments.alpha, std=None)
        known["scatterer_prior"] = Prior(arguments.scatterer_tensor or (1, 1), weight=arguments.beta)
    return known
