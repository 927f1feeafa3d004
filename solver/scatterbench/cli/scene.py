"""The named media of the command line, scaled to the user's square."""

import math
from argparse import Namespace

from scatterbench.media.catalogue import BACKGROUNDS, SPECTRAL_SCALE
from scatterbench.media.medium import Medium, Memoized
from scatterbench.seeds import generator


def scaled(medium: Medium, width: float) -> Medium:
    return Memoized(medium, math.pi / width)


def background_draw(arguments: Namespace, width: float, stream: str, index: int) -> Medium:
    rng = generator(arguments.seed, arguments.background, stream, index)
    background = BACKGROUNDS[arguments.background]
    return scaled(background.draw(rng, background.amplitude(arguments.delta, SPECTRAL_SCALE)), width)


def background_mean(arguments: Namespace, width: float) -> Medium | None:
    background = BACKGROUNDS[arguments.background]
    return background.mean and scaled(background.mean(background.amplitude(arguments.delta, SPECTRAL_SCALE)), width)
