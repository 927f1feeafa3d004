"""The row of pictures that the examples draw."""

import matplotlib.pyplot as plt
import numpy as np

CENTRES = np.pi * ((np.arange(128) + 0.5) / 128 - 0.5)
X, Y = np.meshgrid(CENTRES, CENTRES, indexing="ij")


def draw_panels(path: str, scene: dict[str, np.ndarray], estimates: dict[str, np.ndarray], limit: float) -> None:
    """Images are (x, y), and the first of `scene` is the truth. Prints each estimate's relative error."""
    truth, panels = next(iter(scene.values())), dict(scene)
    for name, image in estimates.items():
        error = np.linalg.norm(image - truth) / np.linalg.norm(truth)
        shown = f"{error:.2f}" if error >= 0.02 else f"{error:.4f}"
        print(f"{name}: {shown}")
        panels[f"{name}\nerror {shown}"] = image
    figure, axes = plt.subplots(1, len(panels), figsize=(2.1 * len(panels) + 0.9, 2.6), layout="compressed")
    for axis, (title, image) in zip(axes, panels.items(), strict=True):
        drawn = axis.imshow(image.T, origin="lower", cmap="RdBu_r", vmin=-limit, vmax=limit)
        axis.set(title=title, xticks=[], yticks=[])
    figure.colorbar(drawn, ax=axes, label="contrast", pad=0.015, extend="both")
    figure.savefig(path, dpi=110, bbox_inches="tight")
