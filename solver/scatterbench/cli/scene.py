"""The named media of the command line, scaled to the user's square."""

from argparse import Namespace

from scatterbench.media.catalogue import BACKGROUNDS, SPECTRAL_SCALE
from scatterbench.media.medium import Medium
from scatterbench.problem.domain import Domain
from scatterbench.seeds import generator


def background_draw(arguments: Namespace, domain: Domain, stream: str, index: int) -> Medium:
    rng = generator(arguments.seed, arguments.background, stream, index)
    background = BACKGROUNDS[arguments.background]
    return domain.users_medium(background.draw(rng, background.amplitude(arguments.delta, SPECTRAL_SCALE)))


def background_mean(arguments: Namespace, domain: Domain) -> Medium | None:
    background = BACKGROUNDS[arguments.background]
    amplitude = background.amplitude(arguments.delta, SPECTRAL_SCALE)
    return background.mean and domain.users_medium(background.mean(amplitude))
