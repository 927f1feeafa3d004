"""Running a named estimator on data sets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.estimators.catalogue import ESTIMATORS
from scatterbench.estimators.draws import image_draws
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.settings import Settings, with_options
from scatterbench.measurements import Measurements, mean_measurements, require_same_band
from scatterbench.media.medium import Medium
from scatterbench.media.prior import Prior


def estimate(
    method: str,
    data_sets: Measurements | Iterable[Measurements],
    settings: Settings | None = None,
    *,
    background_mean: Medium | None = None,
    background_samples: Iterable[Medium] | Array = (),
    known_background: Medium | None = None,
    scatterer_prior: Prior | None = None,
    background_prior: Prior | None = None,
    **options: Any,
) -> Reconstruction:
    """Estimate the scatterer from data sets that were each taken through another draw of the background.

    method: "sisdnp", "misdnp", "sisdp", "rla", "rla_known", "auto", "born", "csi" or "tv" for one data set;
        "mimdnp", "simdnp", "mimdp" or "coupled" for several; "learned" or "learned_tv" for either; or a name
        given to `estimator`.
    background_mean: E(η)(x, y); zero by default.
    background_samples: draws of η, for misdnp, learned and learned_tv: media, or an array (draw, x, y) of values
        at the centres of pixels that tile the square.
    known_background: the true η, for rla_known.
    scatterer_prior, background_prior: for sisdp, mimdp and coupled. Without the first, q is truncated.
    options: fields of `Settings`, such as solver="hps".
    """
    chosen = ESTIMATORS[str(method).lower()]
    data = _checked(data_sets)
    if chosen.uses in ("one", "guesses") and len(data) > 1:
        raise InputError(f"{chosen.name} takes one data set, not {len(data)}; mimdnp and mimdp take several")
    draws = _draws(background_samples, data[0].width) if chosen.samples or chosen.uses == "guesses" else ()
    knowledge = Knowledge(
        settings=with_options(settings, options),
        background_mean=background_mean,
        scatterer_prior=scatterer_prior,
        background_prior=background_prior,
        background=known_background if chosen.oracle else None,
        background_samples=draws if chosen.samples else (),
    )
    match chosen.uses:
        case "each":
            return average([chosen(data_set, knowledge) for data_set in data])
        case "guesses":
            results = [chosen(data[0], replace(knowledge, background=guess)) for guess in draws]
            if not results:
                raise InputError(f"{chosen.name} needs background_samples: draws of the background")
            return average(results)
        case "mean":
            return chosen(mean_measurements(data), knowledge)
        case "all":
            return chosen(data, knowledge)
    return chosen(data[0], knowledge)


def average(results: Sequence[Reconstruction]) -> Reconstruction:
    """The mean, with its standard error and the records of all its parts."""
    n = len(results)
    if n == 1:
        return results[0]
    mean = np.mean([result.coefficients for result in results], axis=0)
    return Reconstruction(
        results[0].wavenumbers,
        mean,
        width=results[0].width,
        pixelated=results[0].pixelated,
        records=tuple(records for result in results for records in result.records),
        deviations=np.array([result.coefficients[-1] - mean[-1] for result in results]) / math.sqrt(n * (n - 1)),
    )


def _draws(samples: Iterable[Medium] | Array, width: float) -> Sequence[Medium]:
    """A sequence is passed on as it is, since it may be lazy."""
    if isinstance(samples, np.ndarray) and samples.dtype != object:
        return image_draws(samples, width)
    if not isinstance(samples, Iterable) or isinstance(samples, str):
        raise InputError(f"background_samples must be a list of media or an array, not {type(samples).__name__}")
    return samples if isinstance(samples, Sequence) else tuple(samples)


def _checked(data_sets: Measurements | Iterable[Measurements]) -> Sequence[Measurements]:
    if not isinstance(data_sets, Sequence):
        data_sets = list(data_sets) if isinstance(data_sets, Iterable) else [data_sets]
    if not data_sets:
        raise InputError("there is no data set to invert")
    for index, data in enumerate(data_sets):
        if not isinstance(data, Measurements):
            raise InputError(f"data set {index} must be Measurements, from simulate or load, not {type(data).__name__}")
        require_same_band(data_sets[0], data, index)
    return data_sets
