"""Counting work, so that an inversion can give up without looking at a clock.

The costly kernels announce what they are about to do, in operations: the floating-point operations of a matrix
product in single precision, or what takes as long as those. Set-up that a cache may hold is never counted, so the
count is the same in every run.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock

from scatterbench.errors import AccuracyError

# What one pass over a byte of memory costs, and what a call from Python into a kernel does, in operations.
BYTE, CALL = 4.0, 2e6
_lock = Lock()


class OutOfBudgetError(AccuracyError):
    """An inversion has done all the work that it may."""


class Budget:
    """`limit` operations. Work that is charged to a budget is also charged to the one that it is a part of."""

    def __init__(self, limit: float, whole: Budget | None = None) -> None:
        self.limit, self.spent, self._whole = limit, 0, whole

    @property
    def exhausted(self) -> bool:
        return self.spent > self.limit or (self._whole is not None and self._whole.exhausted)

    def charge(self, operations: float) -> None:
        """Adds to what has been spent. A negative amount is a refund."""
        with _lock:
            self.spent += round(operations)  # whole numbers add up alike in any order
        if self._whole:
            self._whole.charge(operations)

    def part(self, share: float) -> Budget:
        return Budget(share * self.limit, self)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        token = _in_force.set(self)
        try:
            yield
        finally:
            _in_force.reset(token)


_in_force: ContextVar[Budget | None] = ContextVar("budget", default=None)


def spend(operations: float) -> None:
    """Charges the budget in force, if there is one. Raises OutOfBudgetError if it cannot pay."""
    if budget := _in_force.get():
        budget.charge(operations + CALL)
        if budget.exhausted:
            raise OutOfBudgetError("the inversion has used up its budget of work")


@contextmanager
def uncounted() -> Iterator[None]:
    """Keeps work whose result is cached out of the budget, as a context or a decorator."""
    with Budget(math.inf).in_force():
        yield
