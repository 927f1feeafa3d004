"""A slice of a breast in a ring of 256 elements, sixty wavelengths wide and with no low frequency: python slice.py"""

import numpy as np
from matplotlib import pyplot as plt
from scipy.ndimage import gaussian_filter

import scatterbench as sb

water, width, n = sb.Fluid(speed=1500), 0.15, 600
x = width * ((np.arange(n) + 0.5) / n - 0.5)
depth = 0.06 - np.hypot(x[:, None] / 1.05, x / 0.92)
glands = gaussian_filter(np.random.default_rng(0).standard_normal((n, n)), 16) > 0.003
lesion = np.hypot(x[:, None] - 0.02, x + 0.015) < 0.006
speeds = np.select([depth < 0, depth < 0.002, lesion, glands & (depth > 0.008)], [1500.0, 1570, 1580, 1535], 1468)
speeds = gaussian_filter(speeds, 1.5)
contrast = (water.speed / speeds) ** 2 - 1

places = sb.Acquisition.ring(256, 256, radius=0.11).receivers
ring = sb.Acquisition(places, places, kind="point", mask=~np.eye(256, dtype=bool))
k = water.wavenumber([300e3, 450e3, 600e3])
data = sb.simulate(contrast, k, ring, width=width, host=water, tol=3e-4, noise=0.02, seed=0)
image = sb.estimate("auto", data)

found = image(x[:, None], x)
print(f"error of the contrast: {np.linalg.norm(found - contrast) / np.linalg.norm(contrast):.2f}", *image.warnings)
figure, panels = plt.subplots(1, 2, figsize=(9.5, 4.2), layout="constrained", sharey=True)
for axes, title, values in zip(panels, ("the slice", "auto"), (contrast, found), strict=True):
    shown = axes.imshow(
        water.speed / np.sqrt(1 + values.T), "gray", vmin=1455, vmax=1590, origin="lower", extent=(-75, 75) * 2
    )
    axes.set(title=title, xlabel="x (mm)")
panels[0].set_ylabel("y (mm)")
figure.colorbar(shown, label="speed of sound (m/s)")
figure.savefig("slice.png", dpi=110)
