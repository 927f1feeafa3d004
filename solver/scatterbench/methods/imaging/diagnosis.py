"""Judging a reconstruction by its data."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution, as_caution, with_new_codes
from scatterbench.errors import AccuracyError, InputError
from scatterbench.inverse.bases.pixels import PixelBasis
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.settings import Settings
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.warning_signs import (
    convergence_warnings,
    edge_warnings,
    fit_warnings,
    physics_warnings,
    record_warnings,
    resolution_warnings,
)
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread

_TRIAL_SHARE = 0.25  # of an inversion's budget, for solving the picture


@one_thread()
def diagnose(image: Reconstruction, data: Measurements) -> list[str]:
    """Returns the reasons not to trust `image`; none if it explains `data` and is plausible.

    data: the data set that the image came from, or the first of several.
    Each reason is a sentence, as a string that also has a stable `code`. The result includes `image.warnings`,
    except that the fit is judged anew. For `auto` there is nothing to add to those.
    """
    if not isinstance(image, Reconstruction):
        raise InputError(f"expected a Reconstruction, from invert or estimate, not {type(image).__name__}")
    data = image.mended or data
    if image.relative_to is not None and isinstance(data, Measurements):  # `estimate` may have been given it
        data = replace(data, relative_to=image.relative_to)
    problem = PixelProblem(data, Settings(absorbing=np.iscomplexobj(image.coefficients)))
    if not math.isclose(image.width, data.width):
        raise InputError(f"the image has width {image.width:g}, but the data have {data.width:g}")
    points = data.domain.to_user(pixel_centres(problem.n_pixels))
    pixels = image.on_grid(points) if image.pixels is None else image.pixels[-1]
    point = _refit(problem, image, pixels)
    poor = record_warnings(image, data) if point is None else fit_warnings(point, data.noise)
    found = all_warnings(problem, pixels, [record for run in image.records for record in run], poor)
    # Only `estimate` knows whether a fault of the instrument could explain the misfit.
    kept = (one for one in map(as_caution, image.warnings) if one.code != "poor_fit" or data.gains != "exact")
    return [*with_new_codes(found, kept)]


def all_warnings(
    problem: PixelProblem, pixels: Array, records: Sequence[Record], poor_fit: list[Caution]
) -> list[Caution]:
    """Returns all warnings on a picture, given those on its fit."""
    data = problem.data
    signs = [*physics_warnings(pixels, data), *edge_warnings(pixels, data), *convergence_warnings(records)]
    if poor_fit:  # the resolution of a picture that misses the data is beside the point
        return [*poor_fit, *signs]
    return [*signs, *resolution_warnings(problem, pixels)]


def _refit(problem: PixelProblem, image: Reconstruction, pixels: Array) -> Point | None:
    """Returns the picture's fit at every wavenumber, or None for an average or if a background was taken out."""
    if len(image.records) > 1 or image.background is not None:
        return None
    basis = PixelBasis.square(len(pixels), problem.settings.absorbing)
    x = basis.pack(pixels)
    try:
        with problem.budget.part(_TRIAL_SHARE).in_force():
            point = Point.of(
                [problem.kind_of_term(channel, basis, x, slack=problem.slack) for channel in problem.channels], x
            )
    except AccuracyError:
        return None
    recorded = max((run[-1].misfit for run in image.records if run), default=math.inf)
    return point if point.top_fit.misfit <= recorded + 0.03 else None
