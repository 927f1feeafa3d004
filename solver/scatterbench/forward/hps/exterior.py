"""The exterior of the square, as the map from the outgoing impedance datum g to the incoming one f.

A radiating field satisfies Green's identity D u − S ∂ₙu = u/2 on the boundary and 0 inside. The first
alone loses rank at the Dirichlet resonances of the empty square. A few rows of the second restore it
(Schenck's CHIEF), and the two together are solved in the least-squares sense.
"""

import math

import numpy as np
from scipy.linalg import qr_multiply, solve_triangular

from scatterbench.arrays import Array
from scatterbench.forward.hps.leaves import LeafAxis
from scatterbench.forward.waves import dipole_kernel, green_kernel
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss, graded


def exterior_map(axis: LeafAxis, k: complex, impedance: float) -> Array:
    """Returns the map (4n, 4n) on the nodes of the sides of least x, greatest x, least y and greatest y."""
    nodes, n = axis.nodes, len(axis.nodes)
    same, opposite = (_side_potentials(axis, k, nodes, np.full(n, depth)) for depth in (0, math.pi))
    same[1] -= np.eye(n) / 2
    corner = _side_potentials(axis, k, np.full(n, HALF), HALF - nodes)
    # Indexed [target's side][source's side]; mirror images of one corner serve all eight.
    across = [[corner[:, ::source, ::target] for source in (-1, 1)] for target in (-1, 1)]
    along = [[same, opposite], [opposite, same]]
    # Interior points that share no nodal line, as many as the resonances near k could need.
    x, y = np.random.default_rng(0).uniform(-0.9 * HALF, 0.9 * HALF, (2, 24 + math.ceil(abs(k))))
    inside = [
        _side_potentials(axis, k, *frame) for frame in ((y, HALF + x), (y, HALF - x), (x, HALF + y), (x, HALF - y))
    ]
    single, double = np.block(
        [*(along[t] + across[t] for t in (0, 1)), *(across[t] + along[t] for t in (0, 1)), inside]
    )

    # u = (g − f)/(2iη) and ∂ₙu = (g + f)/2.
    double /= 1j * impedance
    projected, triangle = qr_multiply(double + single, (double - single).conj().T, mode="right")
    return solve_triangular(triangle, projected.conj().T)


def _side_potentials(axis: LeafAxis, k: complex, along: Array, depth: Array) -> Array:
    """Returns S and D (2, n_targets, n) of one side, at targets `depth` inside it and `along` from its middle."""
    matrices = np.empty((2, len(along), axis.leaves, axis.order), complex)
    far_points, far_weights = gauss(2 * axis.order + 8, -1, 1)
    far_basis = axis.leaf_basis(far_points)
    # A target on or near a leaf, as happens across a corner, gets rules graded toward the nearest point.
    fractions, fraction_weights = graded(1.0, axis.order, 10, 1e-10)
    half = axis.half_width
    for leaf in range(axis.leaves):
        position = (along - axis.breaks[leaf]) / half - 1
        kernels = _kernels(k, half * (position[:, None] - far_points), depth[:, None])
        matrices[:, :, leaf] = kernels * (half * far_weights) @ far_basis

        nearest = np.clip(position, -1, 1)
        near = np.hypot(position - nearest, depth / half) < 1
        matrices[:, near, leaf] = 0
        for end in (-1, 1):
            targets = near & (nearest != end)
            reach = (end - nearest[targets])[:, None]
            offsets = half * ((position - nearest)[targets, None] - reach * fractions)
            kernels = _kernels(k, offsets, depth[targets, None]) * (half * abs(reach) * fraction_weights)
            basis = axis.leaf_basis(nearest[targets, None] + reach * fractions)
            matrices[:, targets, leaf] += (kernels[:, :, None] @ basis)[:, :, 0]
    return matrices.reshape(2, len(along), -1)


def _kernels(k: complex, offset: Array, depth: Array) -> Array:
    distance = np.hypot(offset, depth)
    return np.array([green_kernel(k, distance), -depth * dipole_kernel(k, distance)])
