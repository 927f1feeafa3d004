"""A model with more room, where that explains what the plain one cannot: an object that absorbs, or a larger domain."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scatterbench.cautions import as_caution
from scatterbench.errors import ScatterbenchError
from scatterbench.forward.solvers import NARROW_WAVELENGTHS
from scatterbench.inverse.model.problem import is_wide
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.settings import Settings
from scatterbench.methods.imaging.pixel_problem import EXPLAINED
from scatterbench.problem.acquisition import reaches
from scatterbench.problem.measurements import Measurements

_SIGNS = {"poor_fit", "at_edge", "not_physical"}
_FAR_BETTER = 0.5  # the fuller model's misfit over the plain one's
_WIDENINGS, _LEAST_WIDENING, _CLEARANCE = (1.5, 2.25), 1.1, 0.9  # the last is a share of the nearest antenna's distance


def in_fuller_model(
    image: Reconstruction,
    data: Measurements,
    settings: Settings,
    invert: Callable[[Measurements, Settings], Reconstruction],
) -> Reconstruction:
    """Returns the result of a fuller model if that fits far better and shows no sign of a fault, and else the
    `image`."""
    spent = any(record.reason == "budget" for run in image.records for record in run)
    if not _signs(image) or _misfit(image) <= EXPLAINED or spent or is_wide(data, settings.solver):
        return image
    for other, options, note in _fuller(data, settings):
        with suppress(ScatterbenchError):
            trial = invert(other, options).of_data(other)
            if not _signs(trial) and _misfit(trial) < _FAR_BETTER * _misfit(image):
                evidence = f"{note}: the data then fit to {_misfit(trial):.2f}, against {_misfit(image):.2f}"
                return replace(trial, notes=(evidence, *trial.notes), mended=other)
    return image


def _fuller(data: Measurements, settings: Settings) -> Iterator[tuple[Measurements, Settings, str]]:
    settings, acquisition = replace(settings, progress=None), data.acquisition
    if not (settings.absorbing or (data.host and data.host.lossy)):
        yield data, replace(settings, absorbing=True), "the object absorbs, so its imaginary part was recovered too"
    if data.relative_to is not None or settings.initial is not None or acquisition.turning:  # these tile the domain
        return
    antennas = [acquisition.sources] * (acquisition.kind == "point") + [acquisition.receivers] * (
        not acquisition.far_field
    )
    room = min((2 * _CLEARANCE * reaches(points, data.disc).min() for points in antennas), default=np.inf)
    room = min(room, data.width * NARROW_WAVELENGTHS / data.domain.wavelengths(data.wavenumbers.max()))
    for width in sorted({float(f"{min(factor * data.width, room):.3g}") for factor in _WIDENINGS}):
        if width >= _LEAST_WIDENING * data.width:
            note = f"the object reaches beyond the domain, so that was widened from {data.width:.3g} to {width:g}"
            yield replace(data, width=width), settings, note


def _signs(image: Reconstruction) -> set[str]:
    return _SIGNS & {as_caution(warning).code for warning in image.warnings}


def _misfit(image: Reconstruction) -> float:
    return float(np.sqrt(np.mean([np.nan_to_num(record.misfit, nan=1.0) ** 2 for record in image.records[0]])))
