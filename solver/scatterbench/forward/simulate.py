"""Synthetic measurements."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, positive, squared_norm
from scatterbench.cautions import Caution, warn
from scatterbench.errors import AccuracyError, InputError, StalledError
from scatterbench.forward.model import solver_named
from scatterbench.forward.resolution import CHECK_LEVELS, Ladder, checked_tol, survey
from scatterbench.forward.sharp import OutOfReachError, SharpLadder, require_reachable
from scatterbench.forward.subgrid import SharpMedium
from scatterbench.forward.waves import incident_at_receivers
from scatterbench.heartbeat import heartbeat, reached
from scatterbench.media.medium import Medium, jumps
from scatterbench.media.pixels import checked_pixels, pixel_medium
from scatterbench.problem.acquisition import Acquisition, require_outside
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host
from scatterbench.problem.measurements import Measurements, checked_wavenumbers, require_total_field
from scatterbench.threads import one_thread


@heartbeat("simulating")
@one_thread()
def simulate(
    contrast: Medium | ArrayLike,
    wavenumbers: ArrayLike,
    acquisition: Acquisition,
    *,
    solver: str = "spectral",
    tol: float | None = None,
    width: float = math.pi,
    phaseless: bool = False,
    noise: float = 0.0,
    seed: int | np.random.Generator | None = None,
    host: Host | None = None,
    disc: bool = False,
    relative_to: Medium | ArrayLike | None = None,
) -> Measurements:
    """Solve Δu + k²(1 + q)u = 0, time factor exp(−iωt), and return the scattered field at the receivers.

    contrast: q(x, y) on arrays, real or complex (Im q > 0 absorbs); zero outside the square of side `width`.
        Or an array (n, n) of pixels that tile the square, with x along the first axis and y along the second.
    solver: "spectral" (iterative) or "hps" (direct). If iteration stalls, "hps" takes over with a warning.
    tol: bound on the relative L2 error over the measured pairs, at each wavenumber. The solver refines
        until two grids agree, and raises AccuracyError if it cannot; for a medium with jumps it does so at
        once, and names a tol within reach. By default 1e-6. For pixels the default is 1e-4, and gives way
        with a warning if they are too rough for that.
    phaseless: keep only the magnitude of the total field.
    noise: add Gaussian noise of this norm relative to the signal, drawn from `seed`. The signal is what
        the medium adds to the measurement of empty space.
    host, disc, relative_to: the host medium, a round domain and a known background, as in `Measurements`.
    """
    if host or disc or relative_to is not None:
        raise InputError("simulate cannot yet take a host, a round domain or a known background")
    wavenumbers = checked_wavenumbers(wavenumbers)
    flexible = tol is None and not callable(contrast)
    tol = checked_tol((1e-6 if callable(contrast) else 1e-4) if tol is None else tol)
    noise = positive(noise, "noise", or_zero=True)
    domain = Domain(width)
    require_outside(acquisition, domain.width)
    if phaseless:
        require_total_field(acquisition)
    medium = domain.medium(contrast) if callable(contrast) else pixel_medium(checked_pixels(contrast))
    scaled, coarse = domain.acquisition(acquisition), survey(medium)

    problems = [(solver, float(domain.wavenumber(k)), scaled, tol, coarse) for k in wavenumbers]
    sharp = SharpMedium(medium) if jumps(medium) else None
    ladders = [SharpLadder(*problem, sharp) if sharp else Ladder(*problem) for problem in problems]
    try:
        field = _fields(ladders, medium, wavenumbers)
    except OutOfReachError as error:
        if not (flexible and error.reachable):
            raise
        text = f"the pixels are too rough for tol = {tol:g}; going on with tol = {error.reachable:g}"
        warn(Caution("tol_not_reached", text), stacklevel=3)
        field = _fields([replace(ladder, tol=error.reachable) for ladder in ladders], medium, wavenumbers)

    data = Measurements(wavenumbers, field, acquisition, width=width, noise=0.0)
    data = _without_phase(data) if phaseless else data
    return _with_noise(data, noise, np.random.default_rng(seed)) if noise else data


def _fields(ladders: list[Ladder], medium: Medium, wavenumbers: Array) -> Array:
    first = ladders[0]
    field = np.empty((len(ladders), *first.acquisition.mask.shape), complex)
    pending, k = list(np.argsort(wavenumbers)), wavenumbers.max()
    try:
        # Refuse a problem that is too large before solving its small wavenumbers.
        solver_named(first.solver).require(ladders[pending[-1]].first_level + CHECK_LEVELS, first.tol)
        while pending:
            try:
                require_reachable([ladder for index in pending if isinstance(ladder := ladders[index], SharpLadder)])
                level = 0
                while pending:
                    reached(k := wavenumbers[pending[0]])
                    solution, level = ladders[pending[0]].solve(medium, level)
                    field[pending.pop(0)] = solution.data
            except StalledError:  # which the direct solver never raises
                warn(Caution("solver_changed", f'iteration stalls at k = {k:g}; going on with solver="hps"'), 4)
                ladders = [replace(ladder, solver="hps") for ladder in ladders]
    except AccuracyError as error:
        error.args = (f"cannot reach tol = {first.tol:g} at k = {k:g}: {error}",)
        raise
    return field


def _incident(data: Measurements) -> Array:
    return np.array([incident_at_receivers(k, data.acquisition) for k in data.wavenumbers])


def _without_phase(data: Measurements) -> Measurements:
    return replace(data, field=abs(data.field + _incident(data)), phaseless=True)


def _with_noise(data: Measurements, level: float, rng: np.random.Generator) -> Measurements:
    signals = data.field - abs(_incident(data)) if data.phaseless else data.field
    noisy = []
    for field, signal in zip(data.field, signals, strict=True):
        real, imaginary = rng.standard_normal((2, *field.shape))
        draw = (real if data.phaseless else real + 1j * imaginary) * data.acquisition.mask
        noisy.append(field + level * math.sqrt(squared_norm(signal) / squared_norm(draw)) * draw)
    return replace(data, field=np.array(noisy), noise=level)
