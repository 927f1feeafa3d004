"""One data set as the inversion sees it: in the solver's units, by rising wavenumber, and with a budget of work."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import InputError
from scatterbench.forward.background import KnownBackground
from scatterbench.forward.elements.model import SOLVE_WORK, SWEEP_WORK
from scatterbench.forward.interface import FEW_WAVES, Axis
from scatterbench.forward.readout import readout_for
from scatterbench.forward.resolution import survey
from scatterbench.forward.simulate import empty_field
from scatterbench.forward.solvers import WIDE, chosen_solver, rough_tol, solver_named
from scatterbench.forward.spectral.green import potential_work
from scatterbench.forward.waves import incident_at_receivers, source_waves
from scatterbench.inverse.bases.basis import Basis, Embedding
from scatterbench.inverse.model.instrument import Faults, Instrument
from scatterbench.inverse.model.noise import Noise
from scatterbench.inverse.model.observables import ComplexField, Magnitude, Observable
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.settings import Settings
from scatterbench.media.medium import Medium
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import AroundDisc, Domain
from scatterbench.problem.host import NO_DISPERSION, Dispersion, Host, with_loss
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.work import Budget

# A ring needs 2kR antennas to sample the waves from within the radius R, here about the square's half width.
_DENSE, _WHOLE = 3.0, 0.9  # the second is the share of the pairs that are measured
# The budget is this many operations, about half a minute on one core. A problem that is larger than the Institut
# Fresnel's gets this many products with the volume potential for each wave and wavenumber instead.
_LEAST_WORK, _PRODUCTS = 1.3e12, 6000
_STEPS = 80  # a wide scene gets so many fields and gradients at each wavenumber
_LEAST_CLIMB = 3  # without lower wavenumbers to climb through, the top one needs their share


@dataclass(frozen=True)
class Setup:
    """One wavenumber's experiment without its data, in the solver's units.

    k, loss: the real and the imaginary part of the host's wavenumber.
    dispersion: from the unknown contrast, and from known ones, to those at this wavenumber.
    empty: with a `background`, the total field (n_sources, n_receivers) without the object, where that is needed.
    weights: the bytes of the values' weights (n_sources, n_receivers), if they have deviations. So they can be hashed.
    """

    k: float
    acquisition: Acquisition
    phaseless: bool
    solver: str
    tol: float
    _: KW_ONLY
    loss: float = 0.0
    dispersion: Dispersion = NO_DISPERSION
    background: KnownBackground | None = None
    empty: Array | None = field(default=None, compare=False)
    weights: bytes | None = None

    @property
    def wavenumber(self) -> complex:
        return np.complex128(self.k, self.loss) if self.loss else self.k

    @property
    def is_wide(self) -> bool:
        """Returns whether the solver keeps no fields in the volume, so that no Gauss-Newton matrix can be formed."""
        return self.solver == WIDE

    @property
    def in_empty_space(self) -> Setup:
        return replace(self, background=None, empty=None) if self.background else self

    @cached_property
    def k_in_background(self) -> float:
        """Returns the largest wavenumber before the object goes in."""
        if self.background is None:
            return self.k
        return self.k * math.sqrt(max(float(abs(1 + survey(self.background.stated)).max()), 1.0))

    def embedding(self, basis: Basis, axis: Axis) -> Embedding:
        window = basis.disc_window(axis) if isinstance(self.acquisition, AroundDisc) else None
        return Embedding(basis, basis.projector(axis), window, self.dispersion)

    @cached_property
    def observable(self) -> Observable:
        mask, readout = self.acquisition.mask, readout_for(self.wavenumber, self.acquisition)
        weights = mask if self.weights is None else np.frombuffer(self.weights).reshape(mask.shape)
        if not self.phaseless:
            return ComplexField(readout, weights)
        empty = incident_at_receivers(self.wavenumber, self.acquisition) if self.empty is None else self.empty
        return Magnitude(readout, weights, empty)

    @property
    def solved(self) -> Acquisition:
        """Returns the acquisition that the solver is given."""
        return self.observable.readout.solved

    @cached_property
    def empty_total(self) -> Array:
        """Returns the total field (n_sources, n_receivers) without the object. It is 1 where it has no finite value."""
        total = source_waves(self.wavenumber, self.acquisition) if self.empty is None else self.empty
        return np.where(self.acquisition.mask & np.isfinite(total), total, 1)

    @cached_property
    def sees_all(self) -> bool:
        """Returns whether this wavenumber alone tells all that lower ones could, which takes whole and dense rings."""
        if self.acquisition.turning:
            return False
        rings = self.acquisition.sources, self.acquisition.receivers
        angles = (np.sort(np.arctan2(*antennas.T)) for antennas in rings)
        gap = max(np.diff(ring, append=ring[0] + 2 * math.pi).max() for ring in angles)
        return bool(
            not self.phaseless and self.acquisition.mask.mean() > _WHOLE and gap * _DENSE * self.k <= 2 * math.pi
        )


def setups_for(
    wavenumbers: Array,
    acquisition: Acquisition,
    domain: Domain,
    host: Host | None,
    relative_to: Medium | ArrayLike | None,
    solver: str,
    tol: float,
) -> list[Setup]:
    """Returns a setup for complex fields at each wavenumber, in their order. The arguments are as for `simulate`."""
    scaled, background, setups = domain.acquisition(acquisition), domain.background(relative_to), []
    for k in wavenumbers.tolist():
        dispersion = Dispersion.between(wavenumbers.max(), k, host)
        setups.append(
            Setup(
                domain.wavenumber(k),
                scaled,
                False,
                solver,
                tol,
                loss=float(domain.wavenumber(with_loss(k, host)).imag),
                dispersion=dispersion,
                background=background and KnownBackground(background, dispersion),
            )
        )
    return setups


@dataclass(frozen=True, eq=False)
class Channel:
    """The data (n_sources, n_receivers) at one wavenumber. `k` is in the user's units, unlike `setup.k`.

    data: times their weights.
    instrument: the faults that are fitted with each picture, if any. They act on the field `carrier` as well.
    """

    k: float
    setup: Setup
    data: Array
    stated_noise: float | None = None
    instrument: Instrument | None = None
    carrier: Array | float = 0.0

    def residual(self, scattered: Array) -> Array:
        return self.setup.observable(scattered) - self.data

    @cached_property
    def empty_residual(self) -> Array:
        return self.residual(np.zeros(self.setup.solved.mask.shape, self.data.dtype))

    @cached_property
    def signal(self) -> float:
        """Returns the squared norm of what the object adds to the empty measurement, or 1 if it adds nothing."""
        return squared_norm(self.empty_residual) or 1.0

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.setup.k, self.setup.observable.n_values, self.signal, self.stated_noise)


class Problem:
    """The data of one inversion, with its settings.

    channels: in order of increasing wavenumber.
    known: a part of the medium that the unknowns do not include, in the solver's units.
    budget: for all the work on this problem, which may fit the data `repeats` times over.
    """

    def __init__(self, data: Measurements, settings: Settings, known: Medium | None = None, repeats: int = 1) -> None:
        if not isinstance(data, Measurements):
            raise InputError(f"expected Measurements, from simulate or load, not {type(data).__name__}")
        if data.host and data.host.lossy:  # an object seldom has just the host's loss
            settings = replace(settings, absorbing=True)
        settings = replace(settings, solver=chosen_solver(settings.solver, data.wavenumbers, data.domain, data.host))
        self.data, self.settings, self.domain = data, settings, data.domain
        self.known = None if known is None else self.domain.contrast(known)
        setups = setups_for(
            data.wavenumbers, data.acquisition, self.domain, data.host, data.relative_to, settings.solver, settings.tol
        )
        wide = settings.solver == WIDE
        needs_empty = data.relative_to is not None and (data.phaseless or data.gains != "exact" or wide)
        empty = empty_field(data, settings.solver, rough_tol(settings.solver)) if needs_empty else [None] * len(setups)
        setups = [replace(one, phaseless=data.phaseless, empty=total) for one, total in zip(setups, empty, strict=True)]
        field = data.field.real if data.phaseless else data.field
        if data.deviation is not None:
            weights = 1 / data.deviation
            weights /= np.sqrt((weights**2).sum((1, 2), keepdims=True) / (weights > 0).sum((1, 2), keepdims=True))
            setups = [replace(setup, weights=one.tobytes()) for setup, one in zip(setups, weights, strict=True)]
            field = field * weights
        self.channels = [
            Channel(k, setups[index], field[index], data.noise)
            for k, index in sorted(zip(data.wavenumbers.tolist(), range(len(field)), strict=True))
        ]
        shares = [_share_of_budget(channel) for channel in self.channels]
        self.budget = Budget(repeats * max(_LEAST_WORK, sum(shares), _LEAST_CLIMB * shares[-1]))
        self._reported: set[float] = set()

    @property
    def wavenumbers(self) -> Array:
        """Returns the wavenumbers in the user's units."""
        return np.array([channel.k for channel in self.channels])

    @property
    def is_wide(self) -> bool:
        return self.channels[0].setup.is_wide

    @property
    def top_k(self) -> float:
        """Returns the highest wavenumber in the solver's units."""
        return self.channels[-1].setup.k

    def start_in(self, basis: Basis) -> Array:
        """Returns the coefficients (M, M) of the settings' `initial` picture, which is empty space by default."""
        if self.settings.initial is None:
            return basis.unpack(basis.zeros())
        picture = Domain(self.domain.width).contrast(self.settings.initial, "initial")
        return basis.unpack(basis.pack(basis.nearest(picture)))

    def with_faults(self, faults: Faults, misfit: float) -> Self:
        """Returns the problem with an instrument that has these faults. Its data are taken to fit to about `misfit`."""

        def drifting(channel: Channel) -> Channel:
            setup, observable = channel.setup, channel.setup.observable
            variance = misfit**2 * channel.signal / observable.n_values
            instrument = Instrument(setup.wavenumber, setup.acquisition, faults, observable.weights, variance)
            return replace(channel, instrument=instrument, carrier=self.carrier(channel))

        problem = copy(self)
        problem.channels = [drifting(one) if faults else replace(one, instrument=None) for one in self.channels]
        return problem

    def carrier(self, channel: Channel) -> Array:
        """Returns the weighted field that the instrument saw beside the data, and that its faults act on too."""
        return (
            channel.setup.empty_total * channel.setup.observable.weights * (self.data.gains in ("measured", "unknown"))
        )

    def up_to(self, k: float) -> Self:
        """Returns the part up to `k` in the solver's units, with at least one channel. It shares the budget."""
        part = copy(self)
        part.channels = self.channels[:1] + [channel for channel in self.channels[1:] if channel.setup.k <= k]
        return part

    def report(self, records: Iterable[Record]) -> None:
        """Tells the settings' `progress` of each wavenumber once, in order. One that is passed over has no misfit."""
        if not self.settings.progress:
            return
        for record in records:
            passed = [Record(channel.k, 0, math.nan, "continued") for channel in self.channels if channel.k < record.k]
            for one in (*passed, record):
                if one.k not in self._reported:
                    self._reported.add(one.k)
                    self.settings.progress(one)

    def completed(self, records: Sequence[Record]) -> tuple[Record, ...]:
        """Reports and returns the records, with one added for each wavenumber that was never reached."""
        by_k = {record.k: record for record in records}
        every = tuple(by_k.get(one.k, Record(one.k, 0, math.nan, self.why_stopped)) for one in self.channels)
        self.report(every)
        return every

    @property
    def why_stopped(self) -> str:
        """Returns the reason for a Record, once a solver has raised AccuracyError."""
        return "budget" if self.budget.exhausted else "unresolved"


def _share_of_budget(channel: Channel) -> float:
    setup = channel.setup
    solver = solver_named(WIDE if setup.is_wide else "spectral")
    nodes = solver.nodes(min(solver.first_level(setup.k, setup.tol), solver.finest_level(setup.tol)), setup.tol)
    if setup.is_wide:
        return _STEPS * (SOLVE_WORK + SWEEP_WORK) * nodes**3
    return _PRODUCTS * min(len(channel.data), max(4 * setup.k + 16, FEW_WAVES)) * potential_work(nodes)


def is_wide(data: Measurements, solver: str) -> bool:
    """Returns whether these data get the solver of wide scenes, if the settings name this `solver`."""
    return chosen_solver(solver, data.wavenumbers, data.domain, data.host) == WIDE
