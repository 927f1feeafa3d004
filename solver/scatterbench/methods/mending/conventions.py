"""Other conventions under which the data would fit: of the time factor, the source's strength and the axes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scatterbench.errors import AccuracyError, InputError
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.settings import Settings
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.imaging.starts import OPENING, try_starts
from scatterbench.methods.imaging.tv import fit_bands
from scatterbench.methods.warning_signs import allowance, fits_well, physics_warnings
from scatterbench.problem.measurements import Measurements

_TRIAL_SHARE = 0.25  # of an inversion's budget, for trying one other convention
_FAR_BETTER = 0.6  # that convention's misfit over the present one
_CONJUGATED = "the data have the time factor exp(+iωt), so they were conjugated"
_SCALED = "the data are those of a source H₀ with no factor i/4, so they were multiplied by that"
_TRANSPOSED = "the axes of the sources and the receivers look exchanged, so they were changed back"


def in_our_convention(problem: PixelProblem, point: Point) -> tuple[Measurements, str] | None:
    """Returns the data in another convention, with a note, if their lowest frequencies then fit well and far better.

    point: the best fit of the data as they are.
    Raises InputError if that convention contradicts a time factor that the user has stated.
    """
    data, count = problem.data, len(problem.up_to(OPENING).channels)
    as_given = float(np.median(point.misfits[:count]))
    if data.phaseless or data.gains not in ("exact", "assumed") or fits_well(point, data.noise):
        return None
    trials = [(_misfit_if_good(other, problem.settings), other, note) for other, note in _rivals(data)]
    misfit, other, note = min(trials, key=lambda trial: trial[0])
    if not misfit < _FAR_BETTER * as_given:
        return None
    evidence = f"they then fit to {misfit:.2f}, against {as_given:.2f}"
    if data.time_factor_stated and _CONJUGATED in note:
        raise InputError(
            f"the time factor is stated, but the data have the opposite one: {evidence}. Change --conjugate or the "
            "rig's conjugate, or leave both out"
        )
    return other, f"{note}: {evidence}"


def _rivals(data: Measurements) -> Iterator[tuple[Measurements, str]]:
    acquisition = data.acquisition
    yield replace(data, field=data.field.conj()), _CONJUGATED
    if acquisition.kind == "plane":
        return
    yield replace(data, field=0.25j * data.field), _SCALED
    yield replace(data, field=0.25j * data.field.conj()), f"{_CONJUGATED}, and {_SCALED}"
    square = len(acquisition.sources) == len(acquisition.receivers) and not acquisition.far_field
    if square and not np.allclose(acquisition.sources, acquisition.receivers):
        deviation = None if data.deviation is None else data.deviation.mT
        turned = replace(acquisition, mask=acquisition.mask.T)
        yield replace(data, field=data.field.mT, acquisition=turned, deviation=deviation), _TRANSPOSED


def _misfit_if_good(data: Measurements, settings: Settings) -> float:
    """Returns the misfit of a quick inversion of the lowest frequencies, or infinity unless they fit well."""
    problem = PixelProblem(data, Settings(bounds=settings.bounds, absorbing=settings.absorbing))
    problem.budget = problem.budget.part(_TRIAL_SHARE)
    allowed = allowance(len(data.wavenumbers), data.noise)
    try:
        descent = next(iter(try_starts(problem.up_to(OPENING), most=2).values()))
        wanted = problem.up_to(OPENING).channels
        if len(wanted) == 1 and fits_well(descent.point, data.noise, allowed):
            # One frequency can fit by chance, where the calibration's phase happens to suit.
            bands = problem.bands()[:2]
            descent, wanted = fit_bands(problem, bands, descent), list(bands[-1])
    except AccuracyError:
        return math.inf
    point = descent.point
    good = fits_well(point, data.noise, allowed) and not physics_warnings(point.coefficients, data)
    return point.misfit if good and point.top_fit.term.channel is wanted[-1] else math.inf
