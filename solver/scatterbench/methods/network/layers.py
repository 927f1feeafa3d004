"""The network: small U-Nets in a row, each of which is shown what the ones before left unexplained."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from scatterbench.methods.network.layout import GRID, MAGNIFICATION, Inputs, Layout

_WIDTH, _SPECTRAL_WIDTH = 16, 8
_SIFTED = 4  # the images that a `_Sieve` returns
_FIRST_STEP = 0.7  # before any training, a stage adds this share of its first sifted image
_FIRST_LOG_VARIANCE = -4.0
_LEAST_POWER = 1e-4  # of a mode, where the whole estimate has a mean square of 1


class Pictures(NamedTuple):
    """fine: (n, x, y), the object, on MAGNIFICATION times as many pixels along a side as the others.
    coarse: (n, stage, x, y), the pictures that came before.
    log_variance: (n, 1, x, y), of the error of `fine`. It has no channel unless the layout is generic.
    """

    fine: Tensor
    coarse: Tensor
    log_variance: Tensor


class Network(nn.Module):
    """Maps groups of scenes, each with its own `Inputs`, to the `Pictures` of all those scenes in order."""

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self._generic = generic = layout.generic
        steps = 1 + layout.filters + _SIFTED * generic  # the residual, and what the filters and the sieve make of it
        shown = 1 + steps + (2 + layout.hints) * generic
        self.stages = nn.ModuleList(
            _UNet(shown + _WIDTH * (stage > 0), _WIDTH, generic) for stage in range(layout.stages)
        )
        self.changes = nn.ModuleList(nn.Conv2d(_WIDTH, 1 + steps * generic, 1) for _ in range(layout.stages - 1))
        self.detail = nn.Sequential(_layer(_WIDTH, 2 * _WIDTH), nn.Conv2d(2 * _WIDTH, MAGNIFICATION**2, 1))
        if generic:
            self.sieves = nn.ModuleList(_Sieve(layout.hints) for _ in range(layout.stages))
            self.doubt = nn.Sequential(_layer(_WIDTH, _SPECTRAL_WIDTH), nn.Conv2d(_SPECTRAL_WIDTH, 1, 3, padding=1))
            to_side = torch.minimum(torch.arange(GRID), torch.arange(GRID).flip(0))
            self._nearness = torch.exp(-torch.minimum(to_side, to_side[:, None]) / 3)
            self._enlarging = _cosines(MAGNIFICATION * GRID).T @ _cosines(GRID) * math.sqrt(MAGNIFICATION)
            for last in (*self.changes, self.detail[1]):
                for weight in last.parameters():
                    nn.init.zeros_(weight)
            nn.init.constant_(self.doubt[1].get_parameter("bias"), _FIRST_LOG_VARIANCE)
            for change in self.changes:
                nn.init.constant_(change.get_parameter("bias")[-_SIFTED], _FIRST_STEP)
        for weight in self.parameters():  # convolutions are faster in this layout
            weight.data = weight.data.contiguous(memory_format=torch.channels_last) if weight.ndim == 4 else weight.data

    def forward(self, groups: Sequence[Inputs]) -> Pictures:
        whole = torch.cat([_residual_images(group, group.estimates) for group in groups])
        picture, features, coarse = whole[:, 1:2], whole[:, :0], []
        hints = torch.cat([group.hints for group in groups])[..., None, None].expand(-1, -1, *whole.shape[2:])
        for stage, network in enumerate(self.stages):
            # The stored models were trained with a first stage that sees the estimate itself, and no residual.
            steps = _unexplained(groups, picture) if stage or self._generic else whole
            extras = []
            if self._generic:
                steps = torch.cat([steps, self.sieves[stage](steps[:, :1], picture, hints)], 1)
                extras = [whole[:, :1], self._nearness.expand_as(picture), hints]
            shown = torch.cat([picture, steps, *extras], 1).contiguous(memory_format=torch.channels_last)
            features = network(torch.cat([shown, features], 1) if stage else shown)
            if stage < len(self.changes):
                change = self.changes[stage](features).contiguous()
                if self._generic:  # each pixel also takes its own share of each step
                    change = (change * torch.cat([torch.ones_like(picture), steps], 1)).sum(1, keepdim=True)
                picture = picture + change
                coarse.append(picture)
        if self._generic:
            enlarged = self._enlarging @ picture @ self._enlarging.T
        else:
            enlarged = functional.interpolate(picture, scale_factor=MAGNIFICATION)
        fine = enlarged + functional.pixel_shuffle(self.detail(features), MAGNIFICATION)
        log_variance = self.doubt(features.detach()) if self._generic else picture[:, :0]
        return Pictures(fine[:, 0], torch.cat(coarse, 1), log_variance)


def _unexplained(groups: Sequence[Inputs], picture: Tensor) -> Tensor:
    """Returns the `_residual_images` of the estimates less the part that the picture (n, 1, x, y) explains."""
    parts = picture.split([len(group.estimates) for group in groups]) if len(groups) > 1 else [picture]
    images = []
    for group, part in zip(groups, parts, strict=True):
        coefficients = (group.analysis[0] @ part @ group.analysis[1].T).flatten(1)[:, group.places]
        images.append(_residual_images(group, group.estimates - coefficients @ group.response))
    return torch.cat(images)


def _residual_images(group: Inputs, residuals: Tensor) -> Tensor:
    """Returns the images (n, 1 + n_filters, x, y) of the residuals (n, p) and of what each filter makes of them."""
    filtered = torch.bmm(residuals.expand(group.filters.shape[0], -1, -1), group.filters)  # `@` would copy the filters
    rows, count = torch.cat([residuals[None], filtered]).transpose(0, 1), group.analysis.shape[1]
    squares = rows.new_zeros(*rows.shape[:2], count * count).scatter(2, group.places.expand_as(rows), rows)
    return group.synthesis[0] @ squares.reshape(-1, rows.shape[1], count, count) @ group.synthesis[1].T


class _Sieve(nn.Module):
    """Chooses a gain for each frequency from the residual's own spectrum, and so finds the background's.

    It returns four images: the residual under two filters of plane waves, one of cosines and one of sines. A
    background that is made of standing waves is much sparser in the last two.
    """

    def __init__(self, n_hints: int) -> None:
        super().__init__()
        modes, sines = torch.arange(GRID), torch.sin(_phases(GRID))
        self._waves = torch.cat([_cosines(GRID), sines * math.sqrt(2 / GRID)])
        self._taper = 2 * sines[1] * sines[1, :, None]
        self._radius = torch.hypot(modes.float(), modes[:, None].float())
        self._rings = self._radius.round().long().flatten()
        self._ring_sizes = torch.bincount(self._rings).float()
        self.network = _UNet(11 + n_hints, _SPECTRAL_WIDTH, True)
        self.gains = nn.Conv2d(_SPECTRAL_WIDTH, 6, 1)

    def forward(self, residual: Tensor, picture: Tensor, hints: Tensor) -> Tensor:
        with torch.no_grad():
            shown = torch.cat([self._log_powers(residual, picture), hints], 1)
        gains = torch.sigmoid(self.gains(self.network(shown))).contiguous()
        rising, falling, standing = gains.chunk(3, 1)
        both, gap, (of_cosines, of_sines) = (rising + falling) / 8, (rising - falling) / 8, standing.chunk(2, 1)

        # A plane wave's gain couples the four products of cosines and sines that make it up.
        cc, cs, sc, ss = self._products(residual)
        upper = torch.cat([both * cc - gap * ss, both * cs + gap * sc], 3)
        lower = torch.cat([both * sc + gap * cs, both * ss - gap * cc], 3)
        cosines, sines = self._waves.chunk(2)
        planes = self._waves.T @ torch.cat([upper, lower], 2) @ self._waves
        return torch.cat([planes, cosines.T @ (of_cosines * cc) @ cosines, sines.T @ (of_sines * ss) @ sines], 1)

    def _products(self, images: Tensor) -> list[Tensor]:
        """Returns the images' coefficients of cos·cos, cos·sin, sin·cos and sin·sin."""
        return [part for half in (self._waves @ images @ self._waves.T).chunk(2, 2) for part in half.chunk(2, 3)]

    def _log_powers(self, residual: Tensor, picture: Tensor) -> Tensor:
        """Returns 11 channels: the powers of plane waves, of standing waves and of whole rings, and the frequency."""
        cc, cs, sc, ss = self._products(torch.cat([residual, self._taper * residual, picture], 1))
        rising, falling = (cc - ss) ** 2 + (cs + sc) ** 2, (cc + ss) ** 2 + (cs - sc) ** 2
        plain = (rising[:, :1] + falling[:, :1]).flatten(1)
        sums = plain.new_zeros(plain.shape[0], len(self._ring_sizes)).scatter_add(
            1, self._rings.expand_as(plain), plain
        )
        by_ring = (sums / self._ring_sizes)[:, self._rings]
        powers = torch.cat([rising / 4, falling / 4, cc[:, :1] ** 2, ss[:, :1] ** 2, by_ring.view_as(picture) / 8], 1)
        places = [(self._radius / GRID).expand_as(picture), torch.log1p(self._radius).expand_as(picture)]
        return torch.cat([torch.log(powers + _LEAST_POWER) / 3, *places], 1)


class _UNet(nn.Module):
    """With `overview`, its coarsest level also sees its own mean over the whole square."""

    def __init__(self, channels: int, width: int, overview: bool) -> None:
        super().__init__()
        self.fine = _layer(channels, width)
        self.middle = nn.Sequential(_layer(width, 2 * width, stride=2), _layer(2 * width, 2 * width))
        self.coarse = nn.Sequential(
            _layer(2 * width, 4 * width, stride=2), _layer(4 * width, 4 * width), _doubling(4 * width, 2 * width)
        )
        self.overview = nn.Conv2d(4 * width, 4 * width, 1) if overview else None
        self.middle_again = nn.Sequential(_layer(2 * width, 2 * width), _doubling(2 * width, width))
        self.fine_again = _layer(width, width)

    def forward(self, images: Tensor) -> Tensor:
        fine = self.fine(images.contiguous(memory_format=torch.channels_last))
        middle = self.middle(fine)
        coarse = self.coarse[0](middle)
        if self.overview is not None:
            coarse = coarse + self.overview(coarse.mean((2, 3), keepdim=True))
        return fine + self.fine_again(fine + self.middle_again(middle + self.coarse[1:](coarse)))


def _phases(n: int) -> Tensor:
    """Returns the phases (GRID, n) of the first standing waves at the centres of n pixels."""
    return torch.arange(GRID)[:, None] * (torch.arange(n) + 0.5) * math.pi / n


def _cosines(n: int) -> Tensor:
    return functional.normalize(torch.cos(_phases(n)), dim=1)


def _layer(before: int, after: int, stride: int = 1) -> nn.Module:
    convolution = nn.Conv2d(before, after, 3, stride, 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after), nn.ReLU(inplace=True))


def _doubling(before: int, after: int) -> nn.Module:
    return nn.ConvTranspose2d(before, after, 2, stride=2)


def as_tensors(group: Inputs) -> Inputs:
    return Inputs(*map(torch.as_tensor, group))
