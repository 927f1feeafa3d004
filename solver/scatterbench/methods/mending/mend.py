"""One data set, mended as far as a picture by total variation shows how."""

import math
from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.errors import AccuracyError
from scatterbench.inverse.findings import Findings
from scatterbench.inverse.model.misfit import Fit, Point
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.settings import Settings
from scatterbench.media.pixels import pixel_centres, sines_to_pixels
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.mending.conventions import in_our_convention
from scatterbench.methods.mending.correction import corrected
from scatterbench.methods.mending.search import best_trial, first_trial
from scatterbench.methods.mending.wording import notes_on
from scatterbench.problem.host import Fluid
from scatterbench.problem.measurements import Measurements

# A rig's data get a warning if their misfit is above this, and so many times the noise.
_UNEXPLAINED, _FAR_ABOVE = 0.1, 2.5


@dataclass(frozen=True, eq=False)
class Mending:
    """The `data` as they are to be inverted, with the `pixels` of a picture that fits them if the data were changed."""

    data: Measurements
    pixels: Array | None = None
    findings: Findings | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()

    @property
    def changed(self) -> bool:
        return self.pixels is not None


def mended(data: Measurements, settings: Settings, best: Reconstruction | None, keep_geometry: bool) -> Mending:
    """Looks for another convention, and then for faults of the instrument.

    best: `auto`'s picture of the data as they are, if there is one.
    keep_geometry: the result must have the same host and places, as one of several data sets must.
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
        if data.gains != "exact" and not data.phaseless:
            trial = best_trial(trial)
        findings, faults, given = None, trial.faults, data
        if faults:
            data, findings, trial = corrected(trial, keep_geometry)
            notes += notes_on(findings, faults, given)
    except AccuracyError:  # no picture can be solved for, which the method's own warnings say
        return Mending(data)
    pixels = trial.point.coefficients if notes else None
    return Mending(data, pixels, findings, tuple(notes), _unexplained(trial.point, data))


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
    acquisition, white = channel.setup.acquisition, fit.errors.white
    if channel.setup.weights is None and np.array_equal(acquisition.sources, acquisition.receivers):
        twice = acquisition.mask & acquisition.mask.T & ~np.eye(len(residual), dtype=bool)
        unlike = squared_norm((residual - residual.T)[twice]) / 2 / max(twice.sum(), 1) * acquisition.mask.sum()
        # A file may hold one value for both directions.
        return min(white, unlike / channel.signal) if unlike / channel.signal > 1e-3 * white else white
    return white
