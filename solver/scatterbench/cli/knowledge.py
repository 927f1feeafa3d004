"""What the flags of `invert` let an estimator know."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scatterbench.cautions import Caution
from scatterbench.cli.flags import GUESSED_DRAWS, LEARNED_DRAWS, build_parser
from scatterbench.cli.scene import background_draw, background_mean
from scatterbench.errors import InputError, naming
from scatterbench.files.images import read_stack
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.medium import Medium
from scatterbench.media.prior import Prior
from scatterbench.methods.catalogue import Estimator
from scatterbench.methods.draws import LazyDraws, image_draws
from scatterbench.problem.domain import Domain
from scatterbench.seeds import GUESSES, SCORED

# The option of `estimate` that each flag sets.
_OPTIONS = {
    "bounds": "bounds",
    "solver": "solver",
    "initial": "initial",
    "draws": "background_samples",
    "model": "model",
    "alpha": "background_prior",
    "background_tensor": "background_prior",
    "beta": "scatterer_prior",
    "scatterer_tensor": "scatterer_prior",
}


def knowledge_from_flags(method: Estimator, arguments: Namespace, domain: Domain) -> dict[str, Any]:
    """Returns the keyword arguments of `estimate` that the flags give and the method heeds."""
    known: dict[str, Any] = {"model": arguments.model} if arguments.model else {}
    if arguments.background:
        known["background_mean"] = background_mean(arguments, domain)
        known["known_background"] = background_draw(arguments, domain, SCORED, 0)
    elif method.oracle:
        raise InputError(f"{method.name} draws from a background; name one with --background and --delta")
    if method.takes_draws:
        known["background_samples"] = draws_from_flags(arguments, domain, method.name, guesses=method.uses == "guesses")
    elif arguments.background_samples:
        raise InputError(f"{method.name} makes no use of --background-samples; try --method separate")
    if method.priors:
        prior = BACKGROUNDS[arguments.background].prior if arguments.background else Prior()
        tensor = arguments.background_tensor or prior.tensor
        known["background_prior"] = replace(prior, tensor=tensor, weight=arguments.alpha, std=None)
        known["scatterer_prior"] = Prior(arguments.scatterer_tensor or (1, 1), weight=arguments.beta)
    return {name: value for name, value in known.items() if method.heeds(name)}


def ignored_flags(method: Estimator, arguments: Namespace) -> list[Caution]:
    """Returns a warning for each flag that was given and that the method has no use for."""
    defaults = vars(build_parser().parse_args(["invert", "FILE"]))
    given = {flag for flag, default in defaults.items() if getattr(arguments, flag) != default}
    # A plugin may read any prior, but gets those of the flags only if it asks for them.
    heeded = {option for option in _OPTIONS.values() if (method.priors if "prior" in option else method.heeds(option))}
    unheeded = [(flag, option) for flag, option in _OPTIONS.items() if flag in given and option not in heeded]
    draws = method.takes_draws and not arguments.background_samples
    if arguments.background and not (method.heeds("background_mean") or method.oracle or draws):
        unheeded.append(("background", "background_mean"))
    found = [method.no_effect(f"--{flag.replace('_', '-')}", option) for flag, option in unheeded]
    if not arguments.background:
        idle = sorted(given & {"delta", "seed"})
        found += [Caution("option_ignored", f"--{flag} has no effect without --background") for flag in idle]
    return found


def draws_from_flags(arguments: Namespace, domain: Domain, user: str, guesses: bool = False) -> Sequence[Medium]:
    """Returns the draws of the background that --background-samples or --background gives.

    user: the method or command that takes them, for errors.
    guesses: it inverts once for each draw, so it needs at least one and takes fewer by default.
    """
    wanted = arguments.draws
    if arguments.background_samples:
        with naming(arguments.background_samples):
            draws = image_draws(read_stack(arguments.background_samples), domain.width)
        if wanted is not None and wanted > len(draws):
            raise InputError(f"--draws is {wanted}, but {arguments.background_samples} holds {len(draws)} images")
        return draws[: GUESSED_DRAWS if wanted is None and guesses else wanted]
    if arguments.background:
        wanted = (GUESSED_DRAWS if guesses else LEARNED_DRAWS) if wanted is None else wanted
        return LazyDraws(partial(background_draw, arguments, domain, GUESSES), range(wanted))
    if guesses or wanted:
        raise InputError(
            f"{user} draws from a background; name one with --background and --delta, "
            "or give images with --background-samples"
        )
    return ()
