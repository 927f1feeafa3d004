"""Everything outside the square, as one complex symmetric matrix on its rim.

The square is surrounded by layers of linear elements whose thicknesses are complex. Integrated by the midpoint rule,
such a layer reflects nothing, and it swallows the waves whose normal wavenumber matches its thickness (Guddati and Lim,
Int. J. Numer. Meth. Eng. 66, 2006). The thicknesses grow geometrically, to match all waves from the evanescent to the
grazing. Along a side, its standing waves make the layers diagonal.

Lengths are in half widths of an element, as in `space`.
"""

import math

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import splu

from scatterbench.arrays import Array
from scatterbench.forward.elements.space import Element, along_line

_TURN = np.exp(0.25j * math.pi)  # halfway between the thicknesses that suit travelling and evanescent waves
_GRAZING = 1.0
_SHARPEST = 8.0


def sides_of_rim(size: int) -> Array:
    """Returns the places (4, size + 1) on the rim of the lower, right, upper and left side, by rising coordinate."""
    along = np.arange(size + 1)
    return np.array([along, size + along, 3 * size - along, (4 * size - along) % (4 * size)])


def exterior_matrix(element: Element, n_elements: int, k: complex, reflection: float) -> Array:
    """Returns the matrix (4n, 4n) of ∫ ∇u·∇v − k²uv outside the square, for u and v that radiate from its rim."""
    stiffness, mass = _layers(element, n_elements, k, reflection)
    strip = _strip(element, n_elements, stiffness - k**2 * mass, mass)
    corner = _corner(stiffness, mass, k)
    # Two spokes lead out from each corner of the square, between a strip and the corner's block.
    size, depth = n_elements * element.order, len(mass) - 1
    sides, spokes = sides_of_rim(size), 4 * size + np.arange(8 * depth).reshape(4, 2, depth)
    whole = np.zeros((4 * size + 8 * depth,) * 2, complex)
    for side, ends in zip(sides, spokes, strict=True):
        places = np.concatenate([side, *ends])
        whole[np.ix_(places, places)] += strip
    for vertex in sides[::2, [0, -1]].ravel():
        places = np.append(vertex, spokes[sides[:, [0, -1]] == vertex])
        whole[np.ix_(places, places)] += corner
    rim, rest = slice(4 * size), slice(4 * size, None)
    return whole[rim, rim] - whole[rim, rest] @ np.linalg.solve(whole[rest, rest], whole[rest, rim])


def _layers(element: Element, n_elements: int, k: complex, reflection: float) -> tuple[Array, Array]:
    """Returns the stiffness and the mass across the layers. The node 0 is on the rim, and the last is left out."""
    # A wave that runs along a side has a normal wavenumber of about √(k / side).
    lowest = _GRAZING * min(abs(k), math.sqrt(abs(k) / n_elements)) / -math.log(reflection)
    highest, step = _SHARPEST * element.order, math.pi**2 / 2 / -math.log(reflection)
    thicknesses = 2 * _TURN * np.exp(np.arange(-math.log(highest), step - math.log(lowest), step))

    def assembled(weights: Array, sign: int) -> Array:
        return np.diag(weights + np.append(0, weights[:-1])) + sign * (
            np.diag(weights[:-1], 1) + np.diag(weights[:-1], -1)
        )

    return assembled(1 / thicknesses, -1), assembled(thicknesses / 4, 1)


def _strip(element: Element, n_elements: int, across: Array, mass: Array) -> Array:
    """Returns the matrix of the layers along one side, on that side and then on the spokes at its two ends.

    across, mass: the layers' matrices of ∫ u′v′ − k²uv and of ∫ uv.
    """
    line_stiffness, line_mass = (along_line(matrix, n_elements) for matrix in (element.stiffness, element.mass))
    size, depth, inner = len(line_mass) - 1, len(mass), slice(1, -1)
    squares, waves = eigh(line_stiffness[inner, inner], line_mass[inner, inner])
    analysis = waves.T @ line_mass[inner]
    # The functions of the two ends, made orthogonal to the standing waves.
    ends = np.eye(size + 1)[:, [0, -1]]
    ends[inner] = -waves @ analysis[:, [0, -1]]
    coupling = waves.T @ line_stiffness[inner] @ ends

    blocks = squares[:, None, None] * mass + across
    right = np.concatenate([blocks[:, 1:, :1], np.broadcast_to(mass[1:], (len(blocks), depth - 1, depth))], axis=2)
    removed = right.mT @ np.linalg.solve(blocks[:, 1:, 1:], right)
    diagonal, to_ends = blocks[:, 0, 0] - removed[:, 0, 0], mass[0] - removed[:, 0, 1:]
    between = np.kron(ends.T @ line_stiffness @ ends, mass) + np.kron(ends.T @ line_mass @ ends, across)
    between -= np.einsum("we,wf,wab->eafb", coupling, coupling, removed[:, 1:, 1:]).reshape(between.shape)

    matrix, side = np.zeros((size - 1 + 2 * depth,) * 2, complex), np.arange(size + 1)
    spokes = size + 1 + np.arange(2 * (depth - 1)).reshape(2, -1)
    places = np.column_stack([[0, size], spokes]).ravel()
    mixed = analysis.T @ (coupling[:, :, None] * to_ends[:, None]).reshape(len(waves), -1)
    matrix[np.ix_(side, side)] += analysis.T * diagonal @ analysis
    matrix[np.ix_(side, places)] += mixed
    matrix[np.ix_(places, side)] += mixed.T
    matrix[np.ix_(places, places)] += between
    return matrix


def _corner(stiffness: Array, mass: Array, k: complex) -> Array:
    """Returns the matrix of the block beyond a corner, on the corner's unknown and then on its two spokes."""
    depth = len(mass)
    block = (sparse.kron(stiffness - k**2 * mass, mass, "csr") + sparse.kron(mass, stiffness, "csr")).tocsr()
    kept = np.concatenate([np.arange(depth), depth * np.arange(1, depth)])
    inside = np.setdiff1d(np.arange(depth**2), kept)
    coupling = block[inside][:, kept]
    return block[kept][:, kept].toarray() - coupling.T @ splu(block[inside][:, inside].tocsc()).solve(
        coupling.toarray()
    )
