"""What is measured of one prediction, and of the p-values of many."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erf
from skimage import metrics  # its functions load on first use, which takes half a second

from scatterbench.arrays import Array
from scatterbench.cautions import LEVEL


@dataclass(frozen=True)
class Prediction:
    """Of one case: the contrast (x, y), and perhaps its standard deviation (x, y) and a p-value."""

    contrast: Array
    std: Array | None = None
    p_value: float | None = None


def likeness(prediction: Array, truth: Array, data_range: float) -> dict[str, float]:
    """PSNR and SSIM see the images' real parts."""
    with np.errstate(divide="ignore"):  # a perfect prediction has an infinite PSNR
        psnr = metrics.peak_signal_noise_ratio(truth.real, prediction.real, data_range=data_range)
    return {
        "error": float(np.linalg.norm(prediction - truth) / np.linalg.norm(truth)),
        "psnr": float(psnr),
        "ssim": float(metrics.structural_similarity(truth.real, prediction.real, data_range=data_range)),
    }


def uncertainty(misses: Array, std: Array) -> dict[str, float]:
    """The share of pixels within two standard deviations, and the mean CRPS of a Gaussian at each pixel.

    The continuous ranked probability score is proper: stating one's true uncertainty minimises it. Where `std` is
    zero, it is the absolute error.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        z = np.where(std > 0, abs(misses) / std / math.sqrt(2), np.inf)
        crps = abs(misses) * erf(z) + std * (math.sqrt(2) * np.exp(-(z**2)) - 1) / math.sqrt(math.pi)
    return {"coverage": float(np.mean(abs(misses) <= 2 * std)), "crps": float(crps.mean())}


def detection(p_values: Array, has_object: Array) -> dict[str, float]:
    """The area under the ROC curve, where a tie counts half, and the share of alarms among cases with no object.

    Each is NaN unless there are cases of the kinds that it needs, and all have a p-value.
    """
    present, absent = p_values[has_object], p_values[~has_object]
    if np.isnan(p_values).any() or not len(absent):
        return {"auc": math.nan, "false_alarms": math.nan}
    ranks = [np.searchsorted(np.sort(present), absent, side) for side in ("left", "right")]
    # Single precision stores 0.05 as a little more.
    alarms = absent.astype(np.float32) <= np.float32(LEVEL)
    return {"auc": float(np.mean(ranks)) / (len(present) or math.nan), "false_alarms": float(alarms.mean())}
