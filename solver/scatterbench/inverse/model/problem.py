"""One data set as the inversion sees it: in the solver's units, by rising wavenumber, and with a budget of work."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import InputError
from scatterbench.forward.interface import FEW_WAVES
from scatterbench.forward.model import solver_named
from scatterbench.forward.simulate import empty_field
from scatterbench.forward.spectral.green import potential_work
from scatterbench.inverse.model.linearization import Setup
from scatterbench.inverse.model.noise import Noise
from scatterbench.inverse.model.setups import setups_for
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.settings import Settings
from scatterbench.media.medium import Medium
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.work import Budget

# The budget is this many operations, about half a minute on one core. A problem that is larger than the Institut
# Fresnel's gets this many products with the volume potential for each wave and wavenumber instead.
_LEAST_WORK, _PRODUCTS = 1.3e12, 6000
_LEAST_CLIMB = 3  # without lower wavenumbers to climb through, the top one needs their share


@dataclass(frozen=True, eq=False)
class Channel:
    """The data (n_sources, n_receivers) at one wavenumber. `k` is in the user's units, unlike `setup.k`."""

    k: float
    setup: Setup
    data: Array
    stated_noise: float | None = None

    def residual(self, scattered: Array) -> Array:
        return self.setup.observable(scattered) - self.data

    @cached_property
    def empty_residual(self) -> Array:
        return self.residual(np.zeros_like(self.data))

    @cached_property
    def signal(self) -> float:
        """The squared norm of what the object adds to the measurement of empty space, or 1 if it adds nothing."""
        return squared_norm(self.empty_residual) or 1.0

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.setup.k, self.setup.observable.n_values, self.signal, self.stated_noise)


class Problem:
    """channels: in order of increasing wavenumber.
    known: a part of the medium that the unknowns do not include, in the solver's units.
    budget: for all the work on this problem, which may fit the data `repeats` times over.
    """

    def __init__(self, data: Measurements, settings: Settings, known: Medium | None = None, repeats: int = 1) -> None:
        if not isinstance(data, Measurements):
            raise InputError(f"expected Measurements, from simulate or load, not {type(data).__name__}")
        if data.host and data.host.lossy:  # an object seldom has just the host's loss
            settings = replace(settings, absorbing=True)
        self.data, self.settings, self.domain = data, settings, data.domain
        self.known = None if known is None else self.domain.contrast(known)
        setups = setups_for(
            data.wavenumbers, data.acquisition, self.domain, data.host, data.relative_to, settings.solver, settings.tol
        )
        if data.phaseless:
            empty = [None] * len(setups) if data.relative_to is None else empty_field(data, settings.solver)
            setups = [replace(setup, phaseless=True, empty=one) for setup, one in zip(setups, empty, strict=True)]
        field = data.field.real if data.phaseless else data.field
        self.channels = [
            Channel(k, setups[index], field[index], data.noise)
            for k, index in sorted(zip(data.wavenumbers.tolist(), range(len(field)), strict=True))
        ]
        products = [_product_work(channel) for channel in self.channels]
        self.budget = Budget(repeats * max(_LEAST_WORK, _PRODUCTS * max(sum(products), _LEAST_CLIMB * products[-1])))
        self._reported: set[float] = set()

    @property
    def wavenumbers(self) -> Array:
        """In the user's units."""
        return np.array([channel.k for channel in self.channels])

    @property
    def top_k(self) -> float:
        """In the solver's units."""
        return self.channels[-1].setup.k

    def up_to(self, k: float) -> Self:
        """With the channels up to `k` in the solver's units, and at least the lowest. The budget is shared."""
        part = copy(self)
        part.channels = self.channels[:1] + [channel for channel in self.channels[1:] if channel.setup.k <= k]
        return part

    def report(self, records: Iterable[Record]) -> None:
        """Tell the settings' `progress` of each wavenumber once, in order. One that is passed over has no misfit."""
        if not self.settings.progress:
            return
        for record in records:
            passed = [Record(channel.k, 0, math.nan, "continued") for channel in self.channels if channel.k < record.k]
            for one in (*passed, record):
                if one.k not in self._reported:
                    self._reported.add(one.k)
                    self.settings.progress(one)

    def completed(self, records: Sequence[Record]) -> tuple[Record, ...]:
        """With a record for each wavenumber that was never reached. All of them are reported."""
        by_k = {record.k: record for record in records}
        every = tuple(by_k.get(one.k, Record(one.k, 0, math.nan, self.why_stopped)) for one in self.channels)
        self.report(every)
        return every

    @property
    def why_stopped(self) -> str:
        """The reason for a Record, once a solver has raised AccuracyError."""
        return "budget" if self.budget.exhausted else "unresolved"


def _product_work(channel: Channel) -> float:
    setup, solver = channel.setup, solver_named("spectral")
    level = min(solver.first_level(setup.k, setup.tol), solver.finest_level(setup.tol))
    return min(len(channel.data), max(4 * setup.k + 16, FEW_WAVES)) * potential_work(solver.nodes(level, setup.tol))
