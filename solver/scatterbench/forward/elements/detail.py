"""The error that a mesh makes by missing the medium's detail, predicted from one solution.

Detail q′ makes waves that are shorter than the mesh holds, at wavenumbers near its cutoff K. They act back as a further
contrast of about k² q′² / K². Each element's share of that scatters like a point, and the elements add up at random.

On discs, rods, random pixels and stripes, the true error is 0.4 to 1.8 times this prediction.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from scatterbench.arrays import Array
from scatterbench.forward.elements.levels import Mesh
from scatterbench.media.quadrature import gauss

_SHARE = 1 / 3


def expected_size(contrast: Array, weights: Array, k: float) -> float:
    """Returns about how large the data are, in the unit of `detail_strength`, from what straight rays lose."""
    lost = (weights @ abs(np.expm1(0.5j * k * along)) ** 2 for along in (contrast @ weights, weights @ contrast))
    return math.sqrt(2 * k * sum(lost))


def detail_strength(contrast: Array, mesh: Mesh, k: float) -> float:
    """Returns the norm of the data's error, over that of the products of the sources' and the receivers' waves."""
    n_elements, n_nodes = mesh.n_elements, len(mesh.element.weights)
    nodes, weights = gauss(n_nodes, -1, 1)
    root = np.sqrt(weights)
    # A wave uses up some of an element's order. The rest can follow the medium that multiplies it.
    degree = max(0, int(mesh.order - 2 / math.pi * k * mesh.half_width) - 1)
    followed = np.linalg.qr(legvander(nodes, degree) * root[:, None])[0]
    values = contrast.reshape(n_elements, n_nodes, n_elements, n_nodes).swapaxes(1, 2) * np.outer(root, root)
    values -= followed @ (followed.T @ values @ followed) @ followed.T
    energies = mesh.half_width**2 * np.einsum("ijab,ijab->ij", values, values.conj()).real
    cutoff = mesh.order * math.pi / 2 / mesh.half_width
    return _SHARE * k**4 / cutoff**2 * float(np.linalg.norm(energies))
