import numpy as np

from scatterbench.inverse.model.secant import SecantMatrix
from support import distance


def test_the_matrix_reproduces_the_last_change_of_the_gradient():
    rng = np.random.default_rng(0)
    root, steps = np.eye(30) + 0.05 * rng.standard_normal((30, 30)), rng.standard_normal((5, 30))
    matrix = SecantMatrix(np.full(30, 1e20), [(step, 1e20 * root @ root.T @ step) for step in steps])
    assert distance(matrix @ steps[-1], 1e20 * root @ root.T @ steps[-1]) < 1e-5


def test_negative_curvature_leaves_it_positive():
    steps = np.random.default_rng(1).standard_normal((4, 6))
    matrix = SecantMatrix(np.ones(6), [(step, -step) for step in steps])
    assert np.linalg.eigvalsh(np.array([matrix @ unit for unit in np.eye(6)])).min() > 0
