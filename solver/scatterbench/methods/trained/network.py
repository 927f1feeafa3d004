"""The network: small U-Nets in a row, each of which is shown what the one before left unexplained."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.trained.layout import MAGNIFICATION, grid_size
from scatterbench.methods.trained.statistics import SHARES, Statistics

_STAGES, _WIDTH = 2, 16
_VIEWS = len(SHARES) + 2  # the filtered residuals, the plain one, and the last picture


def picture_from(estimate: Array, statistics: Statistics, basis: TailedSineBasis, weights: dict[str, Array]) -> Array:
    """Pixels (n, n) from one physical estimate (p,)."""
    with torch.random.fork_rng(devices=[]):  # new layers draw their weights, which must not move a user's stream
        network, kind = Network(statistics, basis), statistics.likeliest(estimate)
    try:
        network.load_state_dict({name: torch.tensor(weight) for name, weight in weights.items()})
    except RuntimeError as error:
        raise InputError(f"the model's weights do not fit the network: {error}") from None
    with torch.no_grad():
        return network.eval()(_tensor(estimate[None, None]), slice(kind, kind + 1))[0][0].numpy()


class Network(nn.Module):
    """Its parameters are the U-Nets'. All else follows from the statistics."""

    def __init__(self, statistics: Statistics, basis: TailedSineBasis) -> None:
        super().__init__()
        self._scale, self._count = statistics.scale, len(basis.modes)
        self._gains, self._means, self._filters = map(_tensor, (statistics.gains, statistics.means, statistics.filters))
        waves = basis.functions(pixel_centres(grid_size(basis)), self._count)
        self._synthesis, self._analysis = _tensor(waves), _tensor(waves.T / (waves**2).sum(axis=0)[:, None])
        self._places = torch.as_tensor(np.flatnonzero(basis.modes))
        self.stages = nn.ModuleList(_UNet(_VIEWS + _WIDTH * (stage > 0)) for stage in range(_STAGES))
        self.changes = nn.ModuleList(nn.Conv2d(_WIDTH, 1, 1) for _ in range(_STAGES - 1))
        self.detail = nn.Sequential(_layer(_WIDTH, 2 * _WIDTH), nn.Conv2d(2 * _WIDTH, MAGNIFICATION**2, 1))
        for weight in self.parameters():  # convolutions are faster in this layout
            weight.data = weight.data.contiguous(memory_format=torch.channels_last) if weight.ndim == 4 else weight.data

    def forward(self, estimates: Tensor, kinds: slice = slice(None)) -> tuple[Tensor, Tensor]:
        """From physical estimates (kind of background, n, p), the pictures (kind · n, x, y), and the coarse ones
        (kind · n, stage, x, y) that came before."""
        centred = (estimates - self._means[kinds, None]) / self._scale
        picture = self._images(centred @ self._filters[kinds, 0])
        features, coarse = picture[:, :0], []
        for stage, network in enumerate(self.stages):
            seen = self._coefficients(picture).view_as(centred) if stage else 0
            residual = centred - self._gains[kinds, None] * seen
            filtered = [residual @ matrix for matrix in self._filters[kinds].unbind(1)]
            views = [picture, *map(self._images, [residual, *filtered]), features]
            features = network(torch.cat(views, 1).contiguous(memory_format=torch.channels_last))
            if stage < len(self.changes):
                picture = picture + self.changes[stage](features)
                coarse.append(picture)
        fine = functional.pixel_shuffle(picture + self.detail(features), MAGNIFICATION)
        return self._scale * fine[:, 0], self._scale * torch.cat(coarse, 1)

    def _images(self, packed: Tensor) -> Tensor:
        """(kind · n, 1, x, y) from (kind, n, p)."""
        rows = packed.flatten(0, 1)
        square = rows.new_zeros(len(rows), self._count**2).index_copy(1, self._places, rows)
        return self._synthesis @ square.view(-1, 1, self._count, self._count) @ self._synthesis.T

    def _coefficients(self, images: Tensor) -> Tensor:
        return (self._analysis @ images @ self._analysis.T).flatten(1)[:, self._places]


class _UNet(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.fine = _layer(channels, _WIDTH)
        self.middle = nn.Sequential(_layer(_WIDTH, 2 * _WIDTH, stride=2), _layer(2 * _WIDTH, 2 * _WIDTH))
        self.coarse = nn.Sequential(
            _layer(2 * _WIDTH, 4 * _WIDTH, stride=2), _layer(4 * _WIDTH, 4 * _WIDTH), _doubling(4 * _WIDTH, 2 * _WIDTH)
        )
        self.middle_again = nn.Sequential(_layer(2 * _WIDTH, 2 * _WIDTH), _doubling(2 * _WIDTH, _WIDTH))
        self.fine_again = _layer(_WIDTH, _WIDTH)

    def forward(self, images: Tensor) -> Tensor:
        fine = self.fine(images)
        middle = self.middle(fine)
        return fine + self.fine_again(fine + self.middle_again(middle + self.coarse(middle)))


def _layer(before: int, after: int, stride: int = 1) -> nn.Module:
    convolution = nn.Conv2d(before, after, 3, stride, 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after), nn.ReLU(inplace=True))


def _doubling(before: int, after: int) -> nn.Module:
    return nn.ConvTranspose2d(before, after, 2, stride=2)


def _tensor(values: Array) -> Tensor:
    return torch.tensor(values, dtype=torch.float32)
