"""The job that tests error bars and predicted errors, on scatterers and backgrounds drawn from their priors."""

from dataclasses import asdict

import numpy as np

from scatterbench.forward.simulate import simulate
from scatterbench.media.medium import Sum
from scatterbench.media.prior import Prior, mode_variances
from scatterbench.media.sines import PAPER_MODES, Series
from scatterbench.methods.estimate import average, estimate
from scatterbench.methods.paper.posterior import predict_error
from scatterbench.seeds import generator
from scatterbench.storage.tables import Row, write_table
from scatterbench.suite.jobs.images import PIXEL_CENTRES
from scatterbench.suite.matrix.scene import Scene

_POINTS = np.meshgrid(PIXEL_CENTRES[2::4], PIXEL_CENTRES[2::4], indexing="ij")


def calibrate(output: str, scene: Scene, name: str, pair: Row, draws: int, n_samples: int) -> None:
    """Writes a row for each draw and method.

    It holds the mean squares of the error and of q, and the share of points where the error is within one and within
    two of the method's standard deviations.
    """
    rows = []
    scatterer_prior, background_prior = Prior(**pair["scatterer"]), Prior(**pair["background"])
    priors: Row = {"scatterer_prior": scatterer_prior, "background_prior": background_prior}
    predicted = predict_error(scatterer_prior, background_prior, scene.acquisition, scene.k[-1], noise=scene.noise)
    for draw in range(draws):
        rng = generator(scene.seed, "error bars", name, draw)
        truth = _draw(scatterer_prior, rng)
        data = [
            simulate(
                Sum(truth, _draw(background_prior, rng)),
                scene.k,
                scene.acquisition,
                tol=scene.data_tol,
                noise=scene.noise,
                seed=rng,
            )
            for _ in range(n_samples)
        ]
        singles = [estimate("sisdp", data_set, error_bars=data_set is data[0], **priors) for data_set in data]
        images = {
            "sisdp": singles[0],
            "coupled": estimate("coupled", data, error_bars=True, **priors),
            "mimdnp": estimate("mimdnp", data),
            "mimdp": average(singles),
        }
        for method, image in images.items():
            error, std = abs(image(*_POINTS) - truth(*_POINTS)), image.std(*_POINTS)
            rows.append(
                {
                    "priors": name,
                    "draw": draw,
                    "method": method,
                    "predicted": predicted if method == "sisdp" else None,
                    "squared_error": np.mean(error**2),
                    "squared_norm": np.mean(truth(*_POINTS) ** 2),
                    "within_one": np.mean(error <= std),
                    "within_two": np.mean(error <= 2 * std),
                    "converged": image.converged,
                }
            )
    write_table(rows, output, {"scene": asdict(scene), "priors": pair, "n_samples": n_samples})


def _draw(prior: Prior, rng: np.random.Generator) -> Series:
    deviations = (prior.std or 0.0) * np.sqrt(mode_variances(prior, PAPER_MODES))
    return Series(deviations * rng.standard_normal(deviations.shape))
