"""A strong object at one frequency, where linearizing about empty space fails: python austria.py"""

import numpy as np
from panels import X, Y, draw_panels

import scatterbench as sb


def austria(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A ring under two discs, of relative permittivity 2. Lengths are in metres."""
    return 1.0 * ((abs(np.hypot(x, y + 0.2) - 0.45) < 0.15) | (np.hypot(abs(x) - 0.3, y - 0.6) < 0.2))


k = 2 * np.pi * 400e6 / 299_792_458
data = sb.simulate(austria, [k], sb.Acquisition.ring(16, 32, radius=3.0), width=2.0, tol=1e-3, noise=0.05, seed=0)
results = {method: sb.estimate(method, data) for method in ("born", "csi", "auto")}

x, y = X * data.width / np.pi, Y * data.width / np.pi
draw_panels("austria.png", {"truth": austria(x, y)}, {name: image(x, y) for name, image in results.items()}, 1.5)
for name in ("born", "auto"):
    print(f"Warnings on {name}:", *sb.diagnose(results[name], data) or ["none"], sep="\n  ")
