"""scatterbench simulate"""

import math
from argparse import Namespace

import numpy as np

from scatterbench.acquisition import Acquisition
from scatterbench.cli.scene import background_draw, scaled
from scatterbench.files.csv_table import write_csv
from scatterbench.forward.simulate import simulate
from scatterbench.media.catalogue import SCATTERERS
from scatterbench.media.medium import Sum
from scatterbench.plugins import load_plugin
from scatterbench.seeds import SCORED, generator


def main(arguments: Namespace) -> int:
    for plugin in arguments.plugin:
        load_plugin(plugin)
    path, width = arguments.file or arguments.out, arguments.width
    medium = scaled(SCATTERERS[arguments.scatterer], width)
    if arguments.background:
        medium = Sum(medium, background_draw(arguments, width, SCORED, 0))
    data = simulate(
        medium,
        arguments.k or np.arange(1, 10, 0.5) * math.pi / width,
        Acquisition.ring(radius=3 * width / math.pi, aperture=arguments.aperture, far_field=arguments.far_field),
        solver=arguments.solver,
        tol=arguments.tol,
        width=width,
        phaseless=arguments.phaseless,
        noise=arguments.noise,
        seed=generator(arguments.seed, "noise"),
    )
    if path.suffix.lower() == ".csv":
        write_csv(data, path)
    else:
        data.save(path)
    print("Wrote {}: {} wavenumbers, {} sources, {} receivers, width {:g}.".format(path, *data.field.shape, width))
    return 0
