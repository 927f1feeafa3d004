"""What the flags of `invert` let an estimator know."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scatterbench.cli.flags.knowledge import GUESSED_DRAWS, LEARNED_DRAWS
from scatterbench.cli.scene import background_draw, background_mean
from scatterbench.errors import InputError
from scatterbench.estimators.catalogue import Estimator
from scatterbench.estimators.draws import LazyDraws, image_draws
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.medium import Medium
from scatterbench.media.prior import Prior
from scatterbench.seeds import GUESSES, SCORED


def knowledge_from_flags(method: Estimator, arguments: Namespace, width: float) -> dict[str, Any]:
    """Also settles `arguments.draws`, whose default depends on the method."""
    known: dict[str, Any] = {}
    if arguments.background:
        known["background_mean"] = background_mean(arguments, width)
        known["known_background"] = background_draw(arguments, width, SCORED, 0)
    elif method.oracle:
        raise InputError(f"{method.name} draws from a background; name one with --background and --delta")
    if method.samples or method.uses == "guesses":
        known["background_samples"] = _draws(method, arguments, width)
        arguments.draws = len(known["background_samples"])
    elif arguments.background_samples:
        raise InputError(f"{method.name} makes no use of --background-samples; try --method learned or learned_tv")
    if method.priors:
        prior = BACKGROUNDS[arguments.background].prior if arguments.background else Prior()
        tensor = arguments.background_tensor or prior.tensor
        known["background_prior"] = replace(prior, tensor=tensor, weight=arguments.alpha, std=None)
        known["scatterer_prior"] = Prior(arguments.scatterer_tensor or (1, 1), weight=arguments.beta)
    return known


def _draws(method: Estimator, arguments: Namespace, width: float) -> Sequence[Medium]:
    wanted, guesses = arguments.draws, method.uses == "guesses"
    if wanted is not None and wanted < 0:
        raise InputError(f"--draws must not be negative, but is {wanted}")
    if arguments.background_samples:
        draws = _read_stack(arguments.background_samples, width)
        if wanted is not None and wanted > len(draws):
            raise InputError(f"--draws is {wanted}, but {arguments.background_samples} holds {len(draws)} images")
        return draws[: GUESSED_DRAWS if wanted is None and guesses else wanted]
    if arguments.background:
        wanted = (GUESSED_DRAWS if guesses else LEARNED_DRAWS) if wanted is None else wanted
        return LazyDraws(partial(background_draw, arguments, width, GUESSES), range(wanted))
    if guesses or wanted:
        raise InputError(
            f"{method.name} draws from a background; name one with --background and --delta, "
            "or give images with --background-samples"
        )
    return ()


def _read_stack(path: Path, width: float) -> LazyDraws:
    try:
        images = np.lib.format.open_memmap(path, mode="r")  # never unpickles, and reads an image when it is needed
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except ValueError as error:
        raise InputError(f"{path} is not one array of numbers as numpy.save writes it: {error}") from None
    try:
        return image_draws(images, width)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
