"""How much of a separated scatterer to believe: python error_bars.py"""

import matplotlib.pyplot as plt
import numpy as np
from panels import CENTRES, X, Y
from scipy.ndimage import gaussian_filter

import scatterbench as sb


def lumps(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.25 * np.exp(-9 * ((x + 0.6) ** 2 + y**2)) - 0.15 * np.exp(-12 * ((x - 0.6) ** 2 + y**2))


white = np.random.default_rng(0).standard_normal((201, 128, 128))
figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
for axis, (name, blur) in zip(axes, {"fine background": 1.5, "coarse background": 4}.items(), strict=True):
    # Draw 0 is the true background, and the method gets the others.
    draws = gaussian_filter(white, blur, axes=(1, 2), mode="wrap")
    draws *= 0.05 / draws.std()
    medium = lumps(X, Y) + draws[0]
    data = sb.simulate(medium, np.arange(1, 7), sb.Acquisition.ring(16, 40), tol=1e-2, noise=0.05, seed=0)
    image = sb.estimate("learned", data, background_samples=draws[1:])

    mean, reach = image(X, Y), 1.96 * image.std(X, Y)
    print(f"{name}, share of the square where the band holds q: {np.mean(abs(mean - lumps(X, Y)) < reach):.2f}")
    axis.plot(CENTRES, medium[:, 64], color="0.7", label="q + η")
    axis.plot(CENTRES, lumps(X, Y)[:, 64], "k--", label="q")
    axis.plot(CENTRES, mean[:, 64], label="learned")
    axis.fill_between(CENTRES, (mean - reach)[:, 64], (mean + reach)[:, 64], alpha=0.25, label="95% band")
    axis.set(title=name, xlabel="x, along the middle of the square")
axes[0].set(ylabel="contrast")
axes[1].legend()
figure.savefig("error_bars.png", dpi=110)
