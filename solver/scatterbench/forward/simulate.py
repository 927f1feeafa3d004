"""Synthetic measurements."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, positive, squared_norm
from scatterbench.cautions import Caution, warn
from scatterbench.errors import AccuracyError, StalledError
from scatterbench.forward.background import KnownBackground
from scatterbench.forward.readout import readout_for
from scatterbench.forward.resolution import CHECK_LEVELS, Ladder, checked_tol, survey
from scatterbench.forward.sharp import OutOfReachError, SharpLadder, require_reachable
from scatterbench.forward.solvers import BY_SIZE, WIDE, chosen_solver, rough_tol, solver_named
from scatterbench.forward.subgrid import SharpMedium
from scatterbench.forward.waves import incident_at_receivers
from scatterbench.forward.wide import ladder_for
from scatterbench.media.medium import Medium, Sum, jumps
from scatterbench.media.panels import SPLITS
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Dispersion, Host, with_loss
from scatterbench.problem.measurements import Measurements, checked_wavenumbers, require_total_field
from scatterbench.runtime.heartbeat import heartbeat, reached
from scatterbench.runtime.threads import one_thread

_LOOSE_TOL = 1e-4  # below it, quickly drawn panels seldom suffice


@heartbeat("simulating")
@one_thread()
def simulate(
    contrast: Medium | ArrayLike,
    wavenumbers: ArrayLike,
    acquisition: Acquisition,
    *,
    solver: str = BY_SIZE,
    tol: float | None = None,
    width: float = math.pi,
    phaseless: bool = False,
    noise: float = 0.0,
    seed: int | np.random.Generator | None = None,
    host: Host | None = None,
    disc: bool = False,
    relative_to: Medium | Array | None = None,
) -> Measurements:
    """Solves Δu + k²(1 + q)u = 0, time factor exp(−iωt), and returns the scattered field at the receivers.

    contrast: q(x, y) on arrays, real or complex (Im q > 0 absorbs); zero outside the square of side `width`.
        Or an array (n, n) of pixels that tile the square, with x along the first axis and y along the second.
    solver: "auto" takes "spectral" (iterative) up to 25 wavelengths across the square, and "elements" (direct) from
        there to 200. If iteration stalls, "hps" (direct) takes over with a warning.
    tol: bound on the relative L2 error over the measured pairs, at each wavenumber. The solver refines
        until two grids agree, and raises AccuracyError if it cannot; for a medium with jumps it does so at
        once, and names a tol within reach. By default 1e-6. For pixels the default is 1e-4, and gives way
        with a warning if they are too rough for that. With "elements" it is 1e-3 for any medium with jumps.
    phaseless: keep only the magnitude of the total field.
    noise: add Gaussian noise of this norm relative to the signal, drawn from `seed`. The signal is what
        the medium adds to the measurement of empty space.
    host, disc, relative_to: the host medium, a round domain and a known background, as in `Measurements`. In a
        `Dielectric`, both contrasts are those at the highest frequency. With `disc`, q is cut off at the circle.
    """
    wavenumbers = checked_wavenumbers(wavenumbers, host)
    noise = positive(noise, "noise", or_zero=True)
    if phaseless:
        require_total_field(acquisition)
    chosen_solver(solver, wavenumbers, Domain(width), host)  # refuses before the fields take any memory
    nothing = np.broadcast_to(0j, (len(wavenumbers), *acquisition.mask.shape))
    data = Measurements(
        wavenumbers, nothing, acquisition, width=width, noise=0.0, host=host, disc=disc, relative_to=relative_to
    )
    data = replace(data, field=_added_field(contrast, data, solver, tol))
    empty = empty_field(data, solver, tol) if phaseless else nothing
    data = replace(data, field=abs(data.field + empty), phaseless=True) if phaseless else data
    return with_noise(data, abs(empty), noise, np.random.default_rng(seed)) if noise else data


def empty_field(data: Measurements, solver: str = BY_SIZE, tol: float | None = 1e-4) -> Array:
    """Returns the total field (n_k, n_sources, n_receivers) without the object, but with any known background."""
    incident = np.array([incident_at_receivers(k, data.acquisition) for k in with_loss(data.wavenumbers, data.host)])
    if data.relative_to is None:
        return incident
    scattered = _added_field(data.relative_to, replace(data, relative_to=None), solver, tol)
    return incident + scattered * data.acquisition.mask


def _added_field(contrast: Medium | ArrayLike, like: Measurements, solver: str, tol: float | None) -> Array:
    """Returns what the contrast adds to the empty measurement, in the experiment that `like` describes."""
    domain, wavenumbers = like.domain, like.wavenumbers
    solver = chosen_solver(solver, wavenumbers, domain, like.host)
    medium, background = domain.contrast(contrast), domain.background(like.relative_to)
    scaled, coarse = domain.acquisition(like.acquisition), survey(Sum(medium, background) if background else medium)
    is_sharp = jumps(medium) or (background is not None and jumps(background))
    pixelated = not (callable(contrast) and (like.relative_to is None or callable(like.relative_to)))
    flexible = tol is None and (is_sharp if solver == WIDE else pixelated)
    tol = checked_tol((rough_tol(solver) if flexible else 1e-6) if tol is None else tol)
    sharp_at = cache(partial(SharpMedium, medium))
    dispersions = [Dispersion.between(wavenumbers.max(), k, like.host) for k in wavenumbers.tolist()]

    readouts = {k: readout_for(domain.wavenumber(with_loss(k, like.host)), scaled) for k in wavenumbers.tolist()}

    def ladder_at(k: float, dispersion: Dispersion, splits: int) -> Ladder:
        problem = solver, domain.wavenumber(with_loss(k, like.host)), readouts[k].solved, tol, dispersion(coarse)
        known = background and KnownBackground(background, dispersion)
        if is_sharp and solver != WIDE:
            return SharpLadder(*problem, sharp_at(dispersion, splits), background=known)
        return ladder_for(solver)(*problem, background=known)

    for splits in SPLITS if tol >= _LOOSE_TOL else SPLITS[-1:]:
        ladders = [ladder_at(*pair, splits) for pair in zip(wavenumbers.tolist(), dispersions, strict=True)]
        if splits == SPLITS[-1] or _panels_suffice(ladders):
            break
    media = [dispersion.medium(medium) for dispersion in dispersions]
    try:
        fields = _fields(ladders, media, wavenumbers)
    except OutOfReachError as error:
        if not (flexible and error.reachable):
            raise
        subject = "pixels are" if pixelated else "medium is"
        text = f"the {subject} too rough for tol = {tol:g}; going on with tol = {error.reachable:g}"
        warn(Caution("tol_not_reached", text), stacklevel=4)
        fields = _fields([replace(ladder, tol=error.reachable) for ladder in ladders], media, wavenumbers)
    return np.array([readout(field) for readout, field in zip(readouts.values(), fields, strict=True)], complex)


def _require_room(ladder: Ladder) -> None:
    """Refuses a problem that is too large, before anything is solved."""
    solver_named(ladder.solver).require(ladder.first_level + CHECK_LEVELS, ladder.solver_tol)


def _panels_suffice(ladders: list[Ladder]) -> bool:
    """Returns whether all ladders' panels are fine enough. An unsolvable problem is left for `_fields` to explain."""
    with suppress(AccuracyError):
        _require_room(max(ladders, key=lambda ladder: abs(ladder.k)))
        inexact = [ladder for ladder in ladders[::-1] if isinstance(ladder, SharpLadder) and ladder.sharp.integral_std]
        return all(ladder.panels_suffice for ladder in inexact)
    return False


def _fields(ladders: list[Ladder], media: list[Medium], wavenumbers: Array) -> list[Array]:
    first, field = ladders[0], [np.zeros(0)] * len(ladders)
    pending, k = list(np.argsort(wavenumbers)), wavenumbers.max()
    try:
        _require_room(ladders[pending[-1]])
        while pending:
            try:
                require_reachable([ladder for index in pending if isinstance(ladder := ladders[index], SharpLadder)])
                level = 0
                while pending:
                    reached(k := wavenumbers[pending[0]])
                    solution, level = ladders[pending[0]].solve(media[pending[0]], level)
                    field[pending.pop(0)] = solution.data
                    del solution  # before the next one is made
            except StalledError:  # which the direct solver never raises
                warn(Caution("solver_changed", f'iteration stalls at k = {k:g}; going on with solver="hps"'), 5)
                ladders = [replace(ladder, solver="hps") for ladder in ladders]
    except AccuracyError as error:
        error.args = (f"cannot reach tol = {first.tol:g} at k = {k:g}: {error}",)
        raise
    return field


def with_noise(data: Measurements, empty: Array, level: float, rng: np.random.Generator) -> Measurements:
    """Returns the data with Gaussian noise. `empty` holds the magnitudes without the object, for phaseless data."""
    signals = data.field - empty if data.phaseless else data.field
    noisy = []
    for field, signal in zip(data.field, signals, strict=True):
        real, imaginary = rng.standard_normal((2, *field.shape))
        draw = (real if data.phaseless else real + 1j * imaginary) * data.acquisition.mask
        noisy.append(field + level * math.sqrt(squared_norm(signal) / squared_norm(draw)) * draw)
    return replace(data, field=np.array(noisy), noise=level)
