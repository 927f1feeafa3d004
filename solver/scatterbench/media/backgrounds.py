"""The paper's random backgrounds. All have mean zero, and δ scales one and the same draw."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterbench.arrays import Array
from scatterbench.media.catalogue import background
from scatterbench.media.prior import Prior, mode_variances
from scatterbench.media.sines import PAPER_MODES, Series

_SHIFT = 1000.0  # the paper's μ


@background("resonant")
def resonant(rng: np.random.Generator, delta: float) -> Series:
    """Draws (μI + Δ)⁻¹σ on 256² cells of the unit square, stretched over a square of side π + 0.5.

    μ lies next to the eigenvalues with m₁² + m₂² ≈ 101, so the first 16² modes hold 99.9% of the norm.
    """
    return _grid_field(rng, delta, cells=256, n_modes=16, laplacian_scale=-(256**2), side=math.pi + 0.5)


@background("matern")
def matern(rng: np.random.Generator, delta: float) -> Series:
    """Draws (μI − Δ)⁻¹σ on 24² cells of the square itself, interpolated by its cosine series."""
    return _grid_field(rng, delta, cells=24, n_modes=24, laplacian_scale=(24 / math.pi) ** 2, side=math.pi)


def _grid_field(
    rng: np.random.Generator, delta: float, cells: int, n_modes: int, laplacian_scale: float, side: float
) -> Series:
    """Draws in the eigenvectors of the five-point Neumann Laplacian, in which white noise stays white."""
    m = np.arange(n_modes)
    eigenvalues = laplacian_scale * (2 * np.sin(np.pi * m / (2 * cells))) ** 2
    norms = np.sqrt(np.where(m == 0, 1, 2) / cells)
    response = np.outer(norms, norms) / (_SHIFT + eigenvalues[:, None] + eigenvalues)
    return Series(delta * rng.standard_normal((n_modes, n_modes)) * response, _Cosines(side))


@dataclass(frozen=True)
class _Cosines:
    side: float

    def __call__(self, points: Array, n_modes: int) -> Array:
        return np.cos(np.multiply.outer(points / self.side + 0.5, np.pi * np.arange(n_modes)))


def _spectral_field(rng: np.random.Generator, delta: float, prior: Prior) -> Series:
    """Draws sine coefficients ζ/T with ζ ~ N(0, δ²)."""
    return Series(delta * rng.standard_normal((PAPER_MODES, PAPER_MODES)) * mode_variances(prior, PAPER_MODES))


for _name, _prior in {
    "isotropic": Prior(),
    "high_frequency": Prior(min_order=31),
    "anisotropic": Prior((1e-4, 10.0)),
}.items():
    background(_name, prior=_prior, spectral=True)(partial(_spectral_field, prior=_prior))
