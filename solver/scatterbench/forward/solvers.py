"""The solvers by name, and which of them a scene gets."""

import math
from functools import cache
from threading import Lock

from cachetools import LRUCache, cached

from scatterbench.arrays import Array
from scatterbench.errors import InputError, TooLargeError
from scatterbench.forward.elements.levels import ElementSolver
from scatterbench.forward.elements.model import ElementModel
from scatterbench.forward.interface import Model, Solver
from scatterbench.forward.model import ForwardModel, volume_solver
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host

BY_SIZE, WIDE = "auto", "elements"
SOLVERS = (BY_SIZE, "spectral", "hps", WIDE)
# Wavelengths across the domain, beyond which a scene is wide, and beyond which it is refused.
NARROW_WAVELENGTHS, MOST_WAVELENGTHS = 25, 200
_ROUNDING = 1 + 1e-6
_CACHE_BYTES = 1.1e9


def checked_solver(name: str) -> str:
    if name not in SOLVERS:
        raise InputError(f"unknown solver {name!r}; allowed: {', '.join(SOLVERS)}")
    return name


def solver_for(name: str, wavelengths: float) -> str:
    """Returns the solver that the name stands for, in a domain that is so many wavelengths wide."""
    if checked_solver(name) != BY_SIZE:
        return name
    return WIDE if wavelengths > _ROUNDING * NARROW_WAVELENGTHS else "spectral"


def chosen_solver(name: str, wavenumbers: Array, domain: Domain, host: Host | None) -> str:
    """Returns the solver for all the wavenumbers, in the user's units. Raises TooLargeError if one is too high."""
    widths = domain.wavenumber(wavenumbers) / 2
    if (beyond := widths > _ROUNDING * MOST_WAVELENGTHS).any():
        widest = math.floor(1000 * MOST_WAVELENGTHS / widths.max()) / 1000 * domain.width
        advice = f"if the object allows, make it at most {0.9995 * widest:.4g} wide"
        if not beyond.all():
            last = float(wavenumbers[~beyond].max())
            kept = f"{float(host.frequency(last)):.6g} Hz" if host else f"k = {last:.6g}"
            advice = f"leave out the {beyond.sum()} of {len(beyond)} frequencies that lie above {kept}, or, {advice}"
        raise TooLargeError(
            f"the domain is {widths.max():.4g} wavelengths wide, and the limit is {MOST_WAVELENGTHS}; {advice}"
        )
    return solver_for(name, widths.max())


def rough_tol(solver: str) -> float:
    """Returns the default tolerance for pixels. The edges in a wide scene are long, and dear to resolve."""
    return 1e-3 if solver == WIDE else 1e-4


@cache
def solver_named(name: str) -> Solver:
    return ElementSolver() if name == WIDE else volume_solver(name)


@cached(LRUCache(_CACHE_BYTES, getsizeof=lambda model: model.nbytes), lock=Lock())
def forward_model(solver: str, k: complex, level: int, tol: float, acquisition: Acquisition) -> Model:
    if solver == WIDE:
        return ElementModel(k, level, tol, acquisition)
    return ForwardModel(solver, k, level, tol, acquisition)
