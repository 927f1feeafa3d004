"""A larger domain, where that explains what the given one cannot."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scatterbench.cautions import as_caution
from scatterbench.errors import ScatterbenchError
from scatterbench.forward.solvers import NARROW_WAVELENGTHS
from scatterbench.inverse.model.problem import is_wide
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.settings import Settings
from scatterbench.methods.imaging.pixel_problem import EXPLAINED, PixelProblem
from scatterbench.methods.warning_signs import has_few_data
from scatterbench.problem.acquisition import reaches
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread

_FAULTS = {"poor_fit", "not_physical"}
_FAR_BETTER = 0.5  # the misfit in the larger domain over that in the given one
_WIDENINGS, _LEAST_WIDENING, _CLEARANCE = (1.5, 2.25), 1.1, 0.9  # the last is a share of the nearest antenna's distance


@one_thread()
def in_wider_domain(
    image: Reconstruction, data: Measurements, settings: Settings, invert: Callable[[Measurements], Reconstruction]
) -> Reconstruction:
    """Returns the result in a larger domain if that fits well and far better, and otherwise the `image`.

    data: as they were given, since a gain that was fitted in too small a domain may be no fault at all.
    """
    spent = any(record.reason == "budget" for run in image.records for record in run)
    tiled = data.relative_to is not None or settings.initial is not None or data.acquisition.turning
    if (
        not _codes(image) & {"at_edge", *_FAULTS}
        or _misfit(image) <= EXPLAINED
        or spent
        or tiled
        or is_wide(data, settings.solver)
    ):
        return image
    for width in _larger_widths(data):
        with suppress(ScatterbenchError):
            wider = replace(data, width=width)
            if has_few_data(PixelProblem(wider, settings)):  # so much room would fit anything
                break
            trial = invert(wider).of_data(wider)
            if not _codes(trial) & _FAULTS and _misfit(trial) < _FAR_BETTER * _misfit(image):
                note = (
                    f"the object reaches beyond the domain, so that was widened from {data.width:.3g} to {width:g}: "
                    f"the "
                    f"data then fit to {_misfit(trial):.2f}, against {_misfit(image):.2f}"
                )
                return replace(trial, notes=(note, *trial.notes), mended=wider)
    return image


def _larger_widths(data: Measurements) -> list[float]:
    acquisition = data.acquisition
    antennas = [acquisition.sources] * (acquisition.kind == "point") + [acquisition.receivers] * (
        not acquisition.far_field
    )
    room = min((2 * _CLEARANCE * reaches(points, data.disc).min() for points in antennas), default=np.inf)
    room = min(room, data.width * NARROW_WAVELENGTHS / data.domain.wavelengths(data.wavenumbers.max()))
    widths = {float(f"{min(factor * data.width, room):.3g}") for factor in _WIDENINGS}
    return sorted(width for width in widths if width >= _LEAST_WIDENING * data.width)


def _codes(image: Reconstruction) -> set[str]:
    return {as_caution(warning).code for warning in image.warnings}


def _misfit(image: Reconstruction) -> float:
    return float(np.sqrt(np.mean([np.nan_to_num(record.misfit, nan=1.0) ** 2 for record in image.records[0]])))
