import numpy as np
from scipy.optimize import minimize

import scatterbench as sb

ring, k = sb.Acquisition.ring(8, 24), [2.0, 4.0]
operator = sb.Operator(ring, k, n_pixels=32, tol=1e-2)
truth = 0.4 * np.exp(-4 * ((operator.centres[:, None] - 0.3) ** 2 + 2 * operator.centres**2))
data = sb.simulate(lambda x, y: 0.4 * np.exp(-4 * ((x - 0.3) ** 2 + 2 * y**2)), k, ring, noise=0.01, seed=0).field


def misfit_and_gradient(values: np.ndarray) -> tuple[float, np.ndarray]:
    q = values.reshape(32, 32)
    residual = (operator(q) - data).ravel()
    return np.linalg.norm(residual) ** 2 / 2, operator.jacobian(q).rmatvec(residual).real


found = minimize(misfit_and_gradient, np.zeros(32 * 32), jac=True, method="L-BFGS-B", options={"maxiter": 20})
print(f"relative error {np.linalg.norm(found.x - truth.ravel()) / np.linalg.norm(truth):.3f}")
