"""One forward solve in a new medium, beside deepinv and jaxhps: `pip install -e ".[peers]"` first.

The job is 30 plane waves and 120 receivers, on one core. Whatever does not depend on the medium is set up
beforehand. Each solver runs at the fastest of its settings that reaches the accuracy. Arguments name the
comparisons to run, which are listed at the end.
"""

from timing import blas_kernel, seconds  # isort: skip

import sys
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.forward.hps.exterior import exterior_map
from scatterbench.forward.hps.leaves import LeafAxis
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.waves import dipole_kernel, free_waves, green_kernel
from scatterbench.media.medium import Medium
from scatterbench.media.quadrature import gauss
from scatterbench.media.scatterers import bumps

RING = sb.Acquisition.ring()
Solve = Callable[[], Array]
Settings = Iterable[tuple[str, Solve]]


def faded_bumps(x: Array, y: Array) -> Array:
    """The bumps are small but not zero at the edge of the square; this takes them below rounding there."""
    return bumps(x, y) * np.exp(-((x / 1.1) ** 8) - (y / 1.1) ** 8)


def spectral(medium: Medium, k: float, target: float, level: int) -> Settings:
    for tol in (target, 1e-5) if target < 1e-5 else (target,):
        model = ForwardModel("spectral", k, level, tol, RING)
        contrast = model.axis.project(medium)
        for rtol in target * np.array([0.3, 1, 3]):
            label = f"{len(contrast)}² nodes, {model.dtype.__name__}"
            yield label, partial(lambda *arguments: ForwardModel.solve(*arguments).data, model, contrast, rtol)


def hps(medium: Medium, k: float, target: float, level: int) -> Settings:
    model = ForwardModel("hps", k, level, target, RING)
    contrast = model.axis.project(medium)
    yield f"{len(contrast)}² nodes", lambda: model.solve(contrast, 0).data


def deepinv(medium: Medium, k: float, target: float, n: int) -> Settings:
    """With cell-centred points and BiCGStab, and one matrix product for the read-out; all beat its defaults."""
    import torch
    from deepinv.physics import Scattering

    torch.set_num_threads(1)
    # Its kernel loses digits as the side nears π, where it is NaN. A smaller box cuts off some of the medium,
    # so a tight target gets an empty pixel on every side instead.
    side = 0.999 * np.pi if target > 1e-5 else np.pi * n / (n - 2)
    centres = side * ((np.arange(n) + 0.5) / n - 0.5)
    y, x = np.meshgrid(-centres, centres, indexing="ij")

    values = medium(x, y) * (np.maximum(abs(x), abs(y)) < np.pi / 2)

    class CellCentred(Scattering):
        def get_img_grid(self, device: Any, dtype: Any) -> Any:
            return (torch.tensor(points.ravel(), dtype=dtype) for points in (x, y))

    def solve(physics: Any, contrast: Any, readout: Any) -> Array:
        with torch.no_grad():
            return ((physics.compute_total_field(contrast) * contrast).reshape(30, -1) @ readout).numpy()

    receivers = (k * side / n) ** 2 * free_waves(k, "point", RING.receivers, x.ravel(), y.ravel())
    for dtype, tol in product(
        (torch.complex128, torch.complex64)[target > 1e-5 :], (target, 10 * target, 100 * target)
    ):
        config = Scattering.SolverConfig(solver="BiCGStab", tol=tol, max_iter=30)
        # deepinv 0.5.0 hands these to its BiCGStab, which does not take them; the class keeps their defaults.
        del config.min_iter, config.green_imaginary_part, config.adjoint_state
        physics = CellCentred(
            n,
            torch.tensor(RING.receivers[:1].T),
            torch.tensor(RING.sources.T),
            k,
            config,
            side,
            "plane_wave",
            dtype=dtype,
        )
        contrast, readout = torch.tensor(values[None, None], dtype=dtype), torch.tensor(receivers, dtype=dtype)
        yield f"{n}² pixels, {dtype}, tol {tol:.0e}", partial(solve, physics, contrast, readout)


class GaussAxis(LeafAxis):
    """The boundary nodes of jaxhps."""

    def __init__(self, leaves: int, order: int) -> None:
        super().__init__(leaves, order)
        self.reference, weights = gauss(order, -1, 1)
        self._to_chebyshev = np.linalg.inv(np.polynomial.chebyshev.chebvander(self.reference, order - 1))
        self.nodes, self.weights = self._on_leaves(self.reference, weights)


def jaxhps(medium: Medium, k: float, target: float, p: int) -> Settings:
    """It has no exterior, so it gets ours. It only builds its top impedance map, with no downward pass."""
    import jax
    import jaxhps as peer

    jax.config.update("jax_enable_x64", True)
    half, axis = np.pi / 2, GaussAxis(4, p - 2)
    domain = peer.Domain(p=p, q=p - 2, root=peer.DiscretizationNode2D(-half, half, -half, half), L=2)
    normals = np.repeat([(-1, 0), (1, 0), (0, -1), (0, 1)], len(axis.nodes), axis=0)
    points = half * normals + np.tile(axis.nodes, 4)[:, None] * (normals == 0)
    order = np.linalg.norm(points[:, None] - np.asarray(domain.boundary_points), axis=2).argmin(axis=1)

    exterior = exterior_map(axis, k, k)
    waves = free_waves(k, "plane", RING.sources, *points.T)
    incoming, outgoing = (1j * k * (normals @ RING.sources.T + sign) * waves for sign in (-1, 1))
    offsets = RING.receivers[:, None] - points
    distance, weights = np.linalg.norm(offsets, axis=2), np.tile(axis.weights, 4)
    single, double = (
        green_kernel(k, distance) * weights,
        dipole_kernel(k, distance) * (offsets * normals).sum(2) * weights,
    )
    load = incoming - exterior @ outgoing

    reaction = k**2 * (1 + medium(*np.moveaxis(np.asarray(domain.interior_points), 2, 0)))
    ones = np.ones_like(reaction)
    problem = peer.PDEProblem(
        domain,
        source=0j * ones,
        D_xx_coefficients=ones,
        D_yy_coefficients=ones,
        I_coefficients=reaction,
        use_ItI=True,
        eta=-k,
    )

    def top_map(coefficients: Any) -> Any:
        problem.I_coefficients = coefficients
        return peer.build_solver(problem, return_top_T=True)

    def solve(build: Callable[[Any], Any]) -> Array:
        interior = np.asarray(build(reaction))[np.ix_(order, order)]
        f = np.linalg.solve(np.eye(len(order)) - exterior @ interior, load)
        g = interior @ f
        return (double @ (g - f) / (2j * k) - single @ (g + f) / 2).T

    yield f"4² leaves, p = {p}, compiled", partial(solve, jax.jit(top_map))


SIZES = {
    spectral: range(6, 20),
    hps: range(6, 24),
    deepinv: (*range(20, 50, 2), 56, 64, 96, 128, *range(224, 400, 16)),
    jaxhps: range(13, 30),
}


@cache
def reference(medium: Medium, k: float) -> Array:
    return sb.simulate(medium, [k], RING, tol=1e-10).field[0]


def fastest(solver: Callable[..., Settings], medium: Medium, k: float, target: float) -> tuple[float, str]:
    """Over all settings of the first two sizes that reach `target`; of the first alone if it is slow.

    If no size does, the time of the largest, which is then a lower bound.
    """
    found, reached, exact = [], 0, reference(medium, k)
    for size in SIZES[solver]:
        timed = []
        for label, solve in solver(medium, k, target, size):
            error = np.linalg.norm(solve() - exact) / np.linalg.norm(exact)  # this call also compiles
            if error <= target:
                once = seconds(solve)
                timed.append((seconds(solve, 15) if once < 1 else once, f"{label}, error {error:.1e}"))
            elif not timed:  # the most accurate setting comes first
                break
        found, reached = found + timed, reached + bool(timed)
        if reached == 2 or (found and min(found)[0] > 0.02):
            break
    return min(found) if found else (seconds(solve), f"NOT THERE at {label}: error {error:.1e}")


COMPARISONS = {"coarse": (bumps, 1e-4), "fine": (bumps, 1e-6), "faded": (faded_bumps, 1e-6)}

if __name__ == "__main__":
    print(blas_kernel())
    for comparison, k in product(sys.argv[1:] or COMPARISONS, (9.5, 15.0)):
        medium, target = COMPARISONS[comparison]
        results = {
            solver.__name__: fastest(solver, medium, k, target)
            for solver in SIZES
            if target > 1e-5 or solver in (spectral, deepinv)
        }
        for name, (time, setting) in results.items():
            print(
                f"{medium.__name__}, {target:.0e}, k = {k:4g}, {name:8}: {1e3 * time:7.1f} ms, "
                f"{time / results['spectral'][0]:6.1f}×  ({setting})",
                flush=True,
            )
