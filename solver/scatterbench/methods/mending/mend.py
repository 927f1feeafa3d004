"""One data set, mended as far as a picture by total variation shows how."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.errors import AccuracyError, InputError
from scatterbench.inverse.findings import Findings
from scatterbench.inverse.model.misfit import Fit, Point
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.settings import Settings
from scatterbench.media.pixels import pixel_centres, sines_to_pixels
from scatterbench.methods.imaging.auto import best_fit
from scatterbench.methods.imaging.pixel_problem import EXPLAINED, PixelProblem
from scatterbench.methods.mending.conventions import in_our_convention
from scatterbench.methods.mending.correction import corrected
from scatterbench.methods.mending.search import Trial, best_trial, first_trial
from scatterbench.methods.mending.unknown_scale import (
    before_rescaling,
    misfit_with_a_gain_for_the_loss,
    rescaled_trial,
    scale_warnings,
)
from scatterbench.methods.mending.wording import notes_on
from scatterbench.methods.warning_signs import fits_well, has_few_data, physics_warnings
from scatterbench.problem.host import Fluid
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread

# A rig's data get a warning if their misfit is above this, and so many times the noise.
_UNEXPLAINED, _FAR_ABOVE = 0.1, 2.5
_FAR_BETTER, _AS_GOOD = 0.6, 1.25  # ratios of two misfits


@dataclass(frozen=True, eq=False)
class Mending:
    """The `data` as they are to be inverted, with the `pixels` of a picture that fits them if the data were changed."""

    data: Measurements
    pixels: Array | None = None
    findings: Findings | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()
    absorbs: bool = False

    @property
    def changed(self) -> bool:
        return self.pixels is not None


@one_thread()
def mended(
    data: Measurements, settings: Settings, best: Reconstruction | None, keep_geometry: bool, can_absorb: bool
) -> Mending:
    """Looks for another convention, for faults of the instrument, and for an object that absorbs.

    best: `auto`'s picture of the data as they are, if there is one.
    keep_geometry: the result must have the same host and places, as one of several data sets must.
    can_absorb: the method can recover an imaginary part.
    """
    settings = Settings(
        solver=settings.solver, absorbing=settings.absorbing, bounds=settings.bounds, initial=settings.initial
    )
    problem, notes = PixelProblem(data, settings), list[str]()
    try:
        trial = first_trial(problem, _pixels_of(best, problem) if best else None)
        if other := in_our_convention(problem, trial.point):
            data, notes = other[0], [other[1]]
            trial = first_trial(PixelProblem(data, settings), None)
        plain = trial
        if data.gains != "exact" and not data.phaseless:
            trial = best_trial(trial)
        trial, factors = rescaled_trial(trial) or (trial, np.ones(len(data.wavenumbers)))
        if lossy := _absorbing_fit(plain, trial):
            evidence = f"the data then fit to {lossy.misfit:.2f}, against {plain.point.misfit:.2f}"
            _require_settled_loss(plain, lossy)
            if not can_absorb:
                raise InputError(
                    f"the object absorbs: with an imaginary part, {evidence}. This method recovers a real contrast "
                    f"only; auto, sisdp and mimdnp recover both"
                )
            notes.append(f"the object absorbs, so its imaginary part was recovered too: {evidence}")
            return Mending(data, lossy.coefficients, notes=tuple(notes), absorbs=True)
        findings, faults, given = None, trial.faults, data
        if faults:
            data, findings, trial = corrected(trial, keep_geometry)
            findings = before_rescaling(findings, factors, given.wavenumbers)
            notes += notes_on(findings, faults, given)
    except AccuracyError:  # no picture can be solved for, which the method's own warnings say
        return Mending(data)
    pixels = trial.point.coefficients if notes else None
    return Mending(data, pixels, findings, tuple(notes), (*_unexplained(trial.point, data), *scale_warnings(trial)))


def _absorbing_fit(plain: Trial, best: Trial) -> Point | None:
    """Returns the fit of an absorbing object, if it is far better than the `plain` one and no worse than the `best`.

    A gain's phase can stand in for a loss, and would then give a wrong picture that fits.
    """
    problem, data = plain.problem, plain.problem.data
    in_doubt = best.faults or not fits_well(plain.point, data.noise) or _unexplained(plain.point, data)
    if not in_doubt or has_few_data(problem) or data.gains == "unknown" or np.iscomplexobj(plain.point.coefficients):
        return None
    lossy = PixelProblem(data, replace(problem.settings, absorbing=True))
    with suppress(AccuracyError):
        point = lossy.point(best_fit(lossy).point)
        better = point.misfit < min(_FAR_BETTER * plain.point.misfit, _AS_GOOD * best.point.misfit + EXPLAINED / 4)
        if better and fits_well(point, data.noise) and not physics_warnings(point.coefficients, data):
            return point
    return None


def _require_settled_loss(plain: Trial, lossy: Point) -> None:
    """Refuses data of one frequency that a wrong gain explains as well as the `lossy` picture does."""
    data = plain.problem.data
    if len(data.wavenumbers) > 1 or data.phaseless or data.gains == "measured":
        return
    with_gain = misfit_with_a_gain_for_the_loss(plain.problem, lossy.coefficients)
    if with_gain < _AS_GOOD * lossy.misfit:
        raise InputError(
            f"at one frequency, these data do not tell an object that absorbs from a wrong gain: they fit to "
            f"{lossy.misfit:.2f} with an imaginary part, to {with_gain:.2f} with a gain, and to "
            f"{plain.point.misfit:.2f} with neither. If the calibration and the positions are right, give --absorbing, "
            "or absorbing=True"
        )


def _pixels_of(image: Reconstruction, problem: PixelProblem) -> Array:
    if image.coefficients.shape[1] == problem.n_pixels:
        return problem.allowed(sines_to_pixels(image.coefficients[-1]))
    return problem.allowed(image.on_grid(problem.domain.to_user(pixel_centres(problem.n_pixels))))


def _unexplained(point: Point, data: Measurements) -> tuple[Caution, ...]:
    """Warns of a misfit that is far above the noise, where a rig has described the instrument."""
    noise = math.sqrt(np.mean([_white(fit) for fit in point.fits]))
    if data.gains == "exact" or data.host is None or point.misfit <= max(_UNEXPLAINED, _FAR_ABOVE * noise):
        return ()
    text = (
        f"the fit is poor: no {data.host.quantities[0].replace('_', ' ')} explains the data. The misfit is "
        f"{point.misfit:.2f}, of which about {noise:.2g} is noise, and no gain, place or host that was tried removes it"
    )
    density = ". The model takes the density to be constant, and the scene to be flat" * isinstance(data.host, Fluid)
    return (Caution("poor_fit", text + density),)


def _white(fit: Fit) -> float:
    """Returns the squared noise over the squared signal. Elements that send and listen measure each path twice."""
    channel, residual = fit.term.channel, fit.residual
    acquisition = channel.setup.acquisition
    # Noise spreads evenly over the residual's spectrum, whose quietest quarter thus bounds it.
    quiet = np.quantile(abs(np.fft.fft2(residual, norm="ortho")) ** 2, 0.25) / -math.log(0.75)
    white = min(fit.errors.white, float(quiet) * residual.size / channel.signal)
    if channel.setup.weights is None and np.array_equal(acquisition.sources, acquisition.receivers):
        twice = acquisition.mask & acquisition.mask.T & ~np.eye(len(residual), dtype=bool)
        unlike = squared_norm((residual - residual.T)[twice]) / 2 / max(int(twice.sum()), 1) * acquisition.mask.sum()
        # A file may hold one value for both directions.
        return min(white, unlike / channel.signal) if unlike / channel.signal > 1e-3 * white else white
    return white
