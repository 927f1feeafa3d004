"""Fitting the network's weights to the examples."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from scatterbench.arrays import Array
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.methods.trained.examples import Examples
from scatterbench.methods.trained.layout import BATCH, MAGNIFICATION
from scatterbench.methods.trained.network import Network
from scatterbench.methods.trained.statistics import Statistics
from scatterbench.seeds import generator

# All of these were chosen on the validation split of the tracks clean and single.
_ADAM_RATE, _ADAM_DECAY = 4e-3, 0.05
_MUON_RATE, _MUON_DECAY, _MOMENTUM = 0.016, 0.075, 0.9
_RISE, _FALL = 0.05, 0.7  # shares of the steps, in which the rates go up from zero and down to it
_COARSE = 0.2  # the weight of the earlier stages' errors
_FAINTEST = 0.02  # of the usual squared norm: a fainter object's relative error counts for less


def fitted_weights(
    examples: Examples,
    statistics: Statistics,
    basis: TailedSineBasis,
    steps: int,
    seed: int,
    done: Callable[[], object],
) -> dict[str, Array]:
    rng = generator(seed, "descent")
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(int(rng.integers(2**62)))
        network = Network(statistics, basis)
    kernels = [weight for weight in network.parameters() if weight.ndim == 4 and weight.shape[2] > 1]
    others = [weight for weight in network.parameters() if weight.ndim < 4 or weight.shape[2] == 1]
    optimisers = [_Muon(kernels), torch.optim.AdamW(others, _ADAM_RATE, (0.9, 0.98), weight_decay=_ADAM_DECAY)]

    def share(step: int) -> float:
        return min((step + 1) / (_RISE * steps), 1.0, (steps - step) / (_FALL * steps))

    schedules = [torch.optim.lr_scheduler.LambdaLR(optimiser, share) for optimiser in optimisers]
    for _ in range(steps):
        batch = examples.batch(max(BATCH // len(examples.imitations), 2), rng)
        estimates, truths = (torch.as_tensor(values, dtype=torch.float32) for values in batch)
        network.zero_grad()
        with torch.enable_grad():
            fine, coarse = network(estimates)
            _loss(fine, coarse, truths, statistics.scale).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        done()
    return {name: np.array(weight.numpy(), order="C") for name, weight in network.state_dict().items()}


def _loss(fine: Tensor, coarse: Tensor, truths: Tensor, scale: float) -> Tensor:
    """The mean squared relative error. Where there is no object, it is relative to the usual one."""
    norms = truths.square().mean((1, 2))
    errors = (fine - truths).square().mean((1, 2))
    earlier = (coarse - functional.avg_pool2d(truths[:, None], MAGNIFICATION)).square().mean((1, 2, 3))
    return ((errors + _COARSE * earlier) / torch.where(norms > 0, norms + _FAINTEST * scale**2, scale**2)).mean()


class _Muon(torch.optim.Optimizer):
    """Momentum whose singular values are all set to about 1, after Keller Jordan and others (2024).

    It gets further than Adam in the same time. PyTorch's own needs version 2.9, and takes no convolutions.
    """

    def __init__(self, kernels: Iterable[Tensor]) -> None:
        super().__init__(kernels, {"lr": _MUON_RATE})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        for kernel in group["params"]:
            momentum = self.state[kernel].setdefault("momentum", torch.zeros_like(kernel))
            direction = kernel.grad.lerp(momentum.lerp_(kernel.grad, 1 - _MOMENTUM), _MOMENTUM).flatten(1)
            direction = direction / (direction.norm() + 1e-12)
            for _ in range(5):  # Newton-Schulz steps, with the authors' coefficients
                gram = direction @ direction.T
                direction = 3.4445 * direction + (2.0315 * gram @ gram - 4.775 * gram) @ direction
            kernel.mul_(1 - _MUON_DECAY * group["lr"]).sub_(direction.view(kernel.shape), alpha=group["lr"])
