"""Climbing through the wavenumbers, and checking the grids on the way."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from scatterbench.errors import AccuracyError
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.model.problem import Channel, Problem
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.steps.gauss_newton import Descent, reason_of
from scatterbench.runtime.cores import each
from scatterbench.runtime.heartbeat import reached

State = TypeVar("State")
Band = Sequence[Channel]

_EXPLAINED = 0.1  # a misfit beyond the stated noise at which the data count as explained


def climb(
    problem: Problem,
    start: State,
    advance: Callable[[State, Band], tuple[State, Sequence[Record]]],
    bands: Iterable[Band] | None = None,
    reported: bool = True,
) -> tuple[list[State], list[Record]]:
    """Takes the state through bands of rising wavenumbers with `advance`, by default one at a time.

    Returns the state after each band, and the latest record of each wavenumber. The climb ends early where the budget
    runs out, with at least the `start`, or where the fields cannot be solved for. In the first band, the latter raises
    AccuracyError.
    The work on a band is refunded if it explains the data, so the budget limits only the work that is in vain.

    reported: the records go to the settings' `progress`.
    """
    states: list[State] = []
    records: dict[float, Record] = {}
    budget, explained = problem.budget, math.hypot(problem.data.noise or 0.0, _EXPLAINED)
    for band in ([channel] for channel in problem.channels) if bands is None else bands:
        reached(band[-1].k)
        spent = budget.spent
        try:
            with budget.in_force():
                state, found = advance(states[-1] if states else start, band)
        except AccuracyError:
            if not (states or budget.exhausted):
                raise
            break
        states.append(state)
        records |= {record.k: record for record in found}
        problem.report(found if reported else ())
        if budget.exhausted:
            break
        if all(record.misfit <= explained for record in found):
            budget.charge(spent - budget.spent)
    return states or [start], list(records.values())


def on_checked_grids(descent: Descent[Point], improve: Callable[[Point], Descent[Point]] = Descent) -> Descent[Point]:
    """Compares each wavenumber's grid with a finer one. While any is too coarse, refine it and `improve` the fit."""
    try:
        while True:
            fits, x = descent.point.fits, descent.x
            levels, errors = zip(*each(lambda fit: fit.term.check(fit), fits), strict=True)
            if all(level == fit.linearization.level for fit, level in zip(fits, levels, strict=True)):
                return replace(descent, grid_error=max(errors))
            again = improve(Point([fit.term.evaluate(x, fit, level) for fit, level in zip(fits, levels, strict=True)]))
            descent = replace(again, steps=descent.steps + again.steps)
    except AccuracyError as error:
        return replace(descent, reason=reason_of(error))


def records_of(descent: Descent[Point]) -> list[Record]:
    return [Record(fit.term.channel.k, descent.steps, fit.misfit, descent.reason) for fit in descent.point.fits]
