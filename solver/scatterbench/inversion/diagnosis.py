"""Judging a reconstruction by its data, and finding a convention under which they would fit."""

import math
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError, InputError
from scatterbench.inversion import doubts
from scatterbench.inversion.edge_fit import fit_bands
from scatterbench.inversion.joint_misfit import JointFit
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.reconstruction import Reconstruction, Record
from scatterbench.inversion.settings import Settings
from scatterbench.inversion.starts import OPENING, try_starts
from scatterbench.measurements import Measurements
from scatterbench.media.pixels import pixel_centres
from scatterbench.threads import one_thread

CONJUGATE_ADVICE = "pass --conjugate"
_POOR_RECORD = 0.45  # where the records are all there is to go by
_FEW_MODES = 3.0  # below this wavenumber, the paper's truncation alone leaves a large misfit
_TRIAL_SECONDS = 8.0
_FAR_BETTER = 0.6


@one_thread()
def diagnose(image: Reconstruction, data: Measurements) -> list[str]:
    """The reasons not to trust `image`, as sentences; none if it explains `data` and is plausible.

    data: the data set that the image came from, or the first of several.
    The result includes `image.warnings`. For `auto` there is nothing to add to those.
    """
    if not isinstance(image, Reconstruction):
        raise InputError(f"expected a Reconstruction, from invert or estimate, not {type(image).__name__}")
    problem = PixelProblem(data, Settings(absorbing=np.iscomplexobj(image.coefficients)))
    if not math.isclose(image.width, data.width):
        raise InputError(f"the image has width {image.width:g}, but the data have {data.width:g}")
    points = pixel_centres(problem.n_pixels) * (data.width / math.pi)
    pixels = image.on_grid(points) if image.pixels is None else image.pixels[-1]
    records = [record for run in image.records for record in run]
    fit = _refit(problem, image, pixels)
    poor = _poor_records(image, data) if fit is None else doubts.of_fit(fit, data.noise)
    known = {warning.partition(":")[0] for warning in image.warnings}
    found = judge(problem, pixels, records, poor)
    return [*image.warnings, *(warning for warning in found if warning.partition(":")[0] not in known)]


def judge(problem: PixelProblem, pixels: Array, records: list[Record], poor_fit: list[str]) -> list[str]:
    """All warnings on a picture, given those on its fit."""
    signs = [*doubts.of_physics(pixels), *doubts.of_edge(pixels), *doubts.of_convergence(records)]
    if poor_fit:  # the resolution of a picture that misses the data is beside the point
        return [*_conventions(problem, records), *poor_fit, *signs]
    return [*signs, *doubts.of_resolution(problem, pixels)]


def _refit(problem: PixelProblem, image: Reconstruction, pixels: Array) -> JointFit | None:
    """The picture's fit at every wavenumber; None where a background was taken out of it, or it is an average."""
    if len(image.records) > 1 or image.background is not None:
        return None
    try:
        fit = JointFit.of(problem.channels, pixels)
    except AccuracyError:
        return None
    recorded = max((run[-1].misfit for run in image.records if run), default=math.inf)
    return fit if fit.misfits[-1] <= recorded + 0.03 else None


def _poor_records(image: Reconstruction, data: Measurements) -> list[str]:
    limit, lowest = max(_POOR_RECORD, 1.2 * (data.noise or 0)), _FEW_MODES * math.pi / data.width
    poor = {
        record.k: record
        for run in image.records
        for record in run
        if record.misfit > limit and (record.k >= lowest or record is run[-1])
    }
    return doubts.of_misfits(list(poor.values()), len(data.wavenumbers), data.noise)


def _conventions(problem: PixelProblem, records: list[Record]) -> list[str]:
    """Advice is given only if the lowest frequencies then fit well, and far better than they do now."""
    data, last = problem.data, problem.up_to(OPENING).channels[-1].k
    lowest = [record.misfit for record in records if record.k <= last * (1 + 1e-9)]
    as_given = float(np.median(lowest)) if lowest else 1.0
    if data.phaseless or as_given <= doubts.allowance(len(data.wavenumbers), data.noise):
        return []
    rivals = {
        "the data seem to have the opposite time convention: their complex conjugate fits well, with a misfit of "
        f"{{:.2f}}; {CONJUGATE_ADVICE}": data.field.conj()
    }
    if data.acquisition.kind == "point":
        advice = "the source seems to be H₀ and not (i/4)H₀: the data fit to {:.2f} once multiplied by i/4, so do that"
        rivals[advice] = 0.25j * data.field
    misfit, advice = min(
        (_misfit_if_good(replace(data, field=field), problem.settings), advice) for advice, field in rivals.items()
    )
    return [advice.format(misfit)] if misfit < _FAR_BETTER * as_given else []


def _misfit_if_good(data: Measurements, settings: Settings) -> float:
    """From a quick inversion of the lowest frequencies; infinite unless they fit well."""
    problem = PixelProblem(data, Settings(bounds=settings.bounds, absorbing=settings.absorbing), _TRIAL_SECONDS)
    allowed = doubts.allowance(len(data.wavenumbers), data.noise)
    descent = try_starts(problem.up_to(OPENING), most=2)[0].descent
    if len(descent.fit.channels) == 1 and doubts.fits_well(descent.fit, data.noise, allowed):
        # One frequency can fit by chance, where the calibration's phase happens to suit.
        descent = fit_bands(problem, problem.bands()[:2], descent)
    good = doubts.fits_well(descent.fit, data.noise, allowed) and not doubts.of_physics(descent.fit.pixels)
    return descent.fit.misfit if good and not descent.unfitted else math.inf
