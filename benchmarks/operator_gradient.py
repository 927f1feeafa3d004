"""A forward solve and a gradient through PyTorch, beside deepinv's: `pip install -e ".[peers]"` first.

The job is ½‖F(q)‖² at k = 6 with 20 plane waves and 40 receivers, in single precision on one core. Whatever does
not depend on q is set up beforehand, but ours includes its search for a grid. Errors of the field and of the
gradient are against a run of ours in double precision with tol = 1e-4.
"""

from timing import seconds  # isort: skip

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import torch
from deepinv.physics import Scattering

import scatterbench as sb
from scatterbench.forward.waves import free_waves
from scatterbench.media.scatterers import austria, bumps

K, RING, TOL = 6.0, sb.Acquisition.ring(20, 40), 1e-3
SIDE = 0.999 * np.pi  # deepinv's kernel is NaN at π
Forward = Callable[[Any], Any]


def ours(n: int, tol: float = TOL) -> Iterator[Forward]:
    # A new operator each time, since one keeps its last fields.
    yield lambda q: sb.Operator(RING, [K], n, width=SIDE, tol=tol).torch(q)[0]


def deepinv(n: int) -> Iterator[Forward]:
    """With each of its solvers, on our pixel centres, and with one matrix product for the read-out."""
    centres = sb.Operator(RING, [K], n, width=SIDE).centres
    x, y = (points.ravel() for points in np.meshgrid(centres, centres, indexing="ij"))
    readout = torch.tensor((K * SIDE / n) ** 2 * free_waves(K, "point", RING.receivers, x, y), dtype=torch.complex64)

    class OnCentres(Scattering):
        def get_img_grid(self, device: Any, dtype: Any) -> Any:
            return torch.tensor(x, dtype=dtype), torch.tensor(y, dtype=dtype)

    def forward(physics: Any, q: Any) -> Any:
        contrast = q[None, None].to(torch.complex64)
        return (physics.compute_total_field(contrast) * contrast).reshape(len(RING.sources), -1) @ readout

    for solver in ("BiCGStab", "lsqr"):
        config = Scattering.SolverConfig(solver=solver, tol=TOL)
        del config.min_iter, config.green_imaginary_part, config.adjoint_state  # see peers.py
        antennas = torch.tensor(RING.receivers[:1].T), torch.tensor(RING.sources.T)
        yield partial(forward, OnCentres(n, *antennas, K, config, SIDE, "plane_wave", dtype=torch.complex64))


def field_and_gradient(forward: Forward, pixels: Any) -> tuple[Any, Any]:
    q = pixels.clone().requires_grad_()
    field = forward(q)
    (field.abs().square().sum() / 2).backward()
    return field.detach(), q.grad


def measure(forward: Forward, q: Any, reference: tuple[Any, Any]) -> tuple[float, ...]:
    """The seconds with and without the gradient, and the errors of the field and of the gradient."""
    found = field_and_gradient(forward, q)
    errors = (float((one - exact).norm() / exact.norm()) for one, exact in zip(found, reference, strict=True))
    return seconds(partial(field_and_gradient, forward, q), 3), seconds(partial(forward, q), 3), *errors


if __name__ == "__main__":
    torch.set_num_threads(1)
    for medium, n in product((bumps, austria), (64, 128)):
        centres = sb.Operator(RING, [K], n).centres
        q = torch.tensor(medium(centres[:, None], centres))
        reference = field_and_gradient(next(ours(n, 1e-4)), q)
        for solver in (ours, deepinv):
            both, alone, *errors = min(measure(forward, q.float(), reference) for forward in solver(n))
            print(
                f"{medium.__name__:8} {n:3}² {solver.__name__:8} field {1e3 * alone:6.1f} ms, with gradient "
                f"{1e3 * both:6.1f} ms ({both / alone:.1f}×), errors {errors[0]:.0e} and {errors[1]:.0e}",
                flush=True,
            )
