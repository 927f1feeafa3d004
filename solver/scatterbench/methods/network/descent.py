"""Fitting the network's weights to examples."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional
from tqdm import tqdm

from scatterbench.methods.network.layers import Network, Pictures, as_tensors
from scatterbench.methods.network.layout import MAGNIFICATION, Batches, Layout
from scatterbench.methods.network.torch_extra import apart_from_the_caller
from scatterbench.seeds import generator

# All of these were chosen on the validation split of the tracks clean and single.
_ADAM_RATE, _ADAM_DECAY = 4e-3, 0.05
_MUON_RATE, _MUON_DECAY, _MOMENTUM = 0.016, 0.075, 0.9
_RISE, _FALL = 0.05, 0.7  # shares of the steps, in which the rates go up from zero and down to it
_COARSE = 0.2  # the weight of the earlier stages' errors
_FAINTEST = 0.02  # of the usual squared norm: a fainter object's relative error counts for less
_KNEE = 0.08  # past this squared error, a generic network's loss grows only as its root
_VARIANCE_WEIGHT, _LEAST_VARIANCE = 0.02, 1e-4


@apart_from_the_caller()
def fitted_network(layout: Layout, batches: Batches, steps: int, seed: int, progress: bool) -> Network:
    """Returns a network that has taken one step of the descent on each of so many batches."""
    rng = generator(seed, "descent")
    torch.default_generator.manual_seed(int(rng.integers(2**62)))  # torch.manual_seed would reseed the GPUs too
    network = Network(layout)
    kernels = [weight for weight in network.parameters() if weight.ndim == 4 and weight.shape[2] > 1]
    others = [weight for weight in network.parameters() if weight.ndim < 4 or weight.shape[2] == 1]
    optimisers = [_Muon(kernels), torch.optim.AdamW(others, _ADAM_RATE, (0.9, 0.98), weight_decay=_ADAM_DECAY)]

    def share(step: int) -> float:
        return min((step + 1) / (_RISE * steps), 1.0, (steps - step) / (_FALL * steps))

    schedules = [torch.optim.lr_scheduler.LambdaLR(optimiser, share) for optimiser in optimisers]
    for _ in tqdm(range(steps), desc="training", unit="step", disable=None if progress else True, mininterval=1):
        groups, truths = batches(rng)
        network.zero_grad()
        with torch.enable_grad():
            _loss(network(list(map(as_tensors, groups))), torch.as_tensor(truths), layout.generic).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
    return network.eval()


def _loss(pictures: Pictures, truths: Tensor, generic: bool) -> Tensor:
    """Returns the mean squared relative error. Where there is no object, the error is relative to 1."""
    norms, squares = truths.square().mean((1, 2)), (pictures.fine - truths).square()
    earlier = (pictures.coarse - functional.avg_pool2d(truths[:, None], MAGNIFICATION)).square().mean((1, 2, 3))
    errors = (squares.mean((1, 2)) + _COARSE * earlier) / torch.where(norms > 0, norms + _FAINTEST, 1.0)
    if not generic:
        return errors.mean()
    # Generic scenes range from easy to hopeless, and the hopeless ones would drown the rest.
    variances = functional.avg_pool2d(squares.detach()[:, None], MAGNIFICATION) + _LEAST_VARIANCE
    surprise = pictures.log_variance + variances * torch.exp(-pictures.log_variance)
    return (errors + _KNEE).sqrt().mean() + _VARIANCE_WEIGHT * surprise.mean()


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
