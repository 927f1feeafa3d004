"""The options that every inversion takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from scatterbench.arrays import Array, count
from scatterbench.errors import InputError
from scatterbench.forward.resolution import checked_tol
from scatterbench.forward.solvers import BY_SIZE, checked_solver
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.stopping import STOPPING_RULES
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import checked_pixels

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-math.inf, math.inf)

_MAX_MODES = 1024


class Unstated(float):
    """A default that can be told from the same number when a user gives it."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to invert. An option that has no effect on a method gets a warning.

    solver: "auto", which chooses by the size of the scene, or "spectral", "hps" or "elements"; see `simulate`.
    tol: accuracy of the forward model, which is checked on a finer grid. Unless a tol below 1e-3 is given,
        `auto`, `born`, `csi` and `tv` stop refining at tol, or at a tenth of the misfit if that is more. Their
        default is 3e-3, since edges need fine grids.
    stopping: "default", or "strict" for the paper's rule with a new Gauss-Newton matrix at every step.
    n_modes: sine modes along each side; by default 30, or up to 60 where the wavenumbers resolve them.
        The methods that work on pixels return this many modes of their picture, and by default the pixels.
    absorbing: recover the imaginary part of the contrast too. A lossy host implies it.
    damping: hold back the changes that noise or a limited aperture leaves undetermined. Exact data
        with a full aperture are never damped.
    error_bars: compute the posterior for the methods with priors. Averages always have error bars.
    progress: called with the record of each wavenumber when it is done.
    bounds: (low, high) for the real part of the contrast, in `auto`, `born`, `csi`, `tv` and `learned_tv`.
        Either may be None or infinite. With bounds, the imaginary part of an absorbing contrast is kept ≥ 0,
        unless the host is lossy.
    initial: the picture that an iteration starts from: a `Reconstruction`, a function q(x, y), or pixels (n, n) that
        tile the square. `auto` tries its own starts too, unless this one leads to a fit that explains the data.
    """

    solver: str = BY_SIZE
    tol: float = Unstated(1e-4)
    stopping: str = "default"
    n_modes: int | None = None
    absorbing: bool = False
    damping: bool = True
    error_bars: bool = False
    progress: Callable[[Record], object] | None = None
    bounds: tuple[float, float] | None = None
    initial: Medium | Array | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        checked_solver(self.solver)
        checked_tol(self.tol)
        if self.stopping not in STOPPING_RULES:
            raise InputError(f"unknown stopping rule {self.stopping!r}; allowed: {', '.join(STOPPING_RULES)}")
        if self.n_modes is not None and count(self.n_modes, "n_modes") > _MAX_MODES:
            raise InputError(f"n_modes is at most {_MAX_MODES}, not {self.n_modes}")
        if self.bounds is not None:
            self.__dict__["bounds"] = _checked_bounds(self.bounds)
        if self.initial is not None and not callable(self.initial):
            self.__dict__["initial"] = checked_pixels(self.initial, "initial")

    @property
    def changed(self) -> list[str]:
        """Returns the names of the options that differ from their defaults."""
        compared = [one.name for one in fields(self) if one.compare and getattr(self, one.name) != one.default]
        return compared + ["initial"] * (self.initial is not None)


def _checked_bounds(bounds: Any) -> tuple[float, float]:
    try:
        low, high = bounds
        low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise InputError(f"bounds must be a pair of numbers (low, high), not {bounds!r}") from None
    if not low < high:
        raise InputError(f"bounds must have low < high, not ({low:g}, {high:g})")
    if not low <= 0 <= high:
        raise InputError(
            f"bounds ({low:g}, {high:g}) must include 0, the contrast of the host; "
            "they are on the contrast, which is the relative permittivity less 1"
        )
    return low, high
