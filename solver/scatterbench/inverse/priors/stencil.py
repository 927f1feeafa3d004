"""The gradient of an image on n × n pixels of the square of side π.

|∇q| is taken at the (n + 1)² corners of the pixels, from the four differences around each, so no direction is
favoured. The image is zero outside the square, and a jump to that zero counts. A complex image has one |∇q| for both
of its parts.
"""

import math

import numpy as np

from scatterbench.arrays import Array


def differences(image: Array) -> tuple[Array, Array]:
    """Returns the steps between pixels, (..., n + 1, n + 2) and (..., n + 2, n + 1), of an image continued as odd."""
    odd = np.empty((*image.shape[:-2], image.shape[-2] + 2, image.shape[-1] + 2), image.dtype)
    odd[..., 1:-1, 1:-1] = image
    odd[..., 0, 1:-1], odd[..., -1, 1:-1] = -image[..., 0, :], -image[..., -1, :]
    odd[..., 0], odd[..., -1] = -odd[..., 1], -odd[..., -2]
    return odd[..., 1:, :] - odd[..., :-1, :], odd[..., 1:] - odd[..., :-1]


def squared_steps(pixels: Array) -> Array:
    """Returns |∇q|² times a pixel's area, at the corners: (n + 1, n + 1)."""
    along_x, along_y = (abs(step) ** 2 for step in differences(pixels))
    return (along_x[:, :-1] + along_x[:, 1:] + along_y[:-1] + along_y[1:]) / 2


def slopes(pixels: Array) -> Array:
    """Returns |∇q| at the corners."""
    return np.sqrt(squared_steps(pixels)) * (len(pixels) / math.pi)


def total_variation(pixels: Array, weight: Array | float = 1.0) -> float:
    """Returns ∫ weight·|∇q|, for one weight or one at each corner."""
    areas = np.pad(np.ones(len(pixels) - 1), 1, constant_values=0.5) * (math.pi / len(pixels))
    return float(areas @ (weight * slopes(pixels)) @ areas)
