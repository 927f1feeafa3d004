"""Running the shipped weights, in ONNX Runtime."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import zoom

from scatterbench.arrays import Array
from scatterbench.methods.learned.generic.view import N_SYMMETRIES, View, turned
from scatterbench.methods.network.layout import MAGNIFICATION

WEIGHTS = Path(__file__).with_name("weights.onnx")
_SIGNS = np.array([1, -1])


def generic_picture(view: View, estimate: Array) -> tuple[Array, Array]:
    """Returns the object in one physical estimate (p,), and the variance of its error, each on pixels (128, 128).

    Both are means over the square's symmetries and the two signs, so a scene that is turned or negated gives the same
    picture, turned or negated.
    """
    scale = float(np.sqrt(view.lens.power(estimate**2)))
    estimates, pictures, variances = np.tile(estimate / (scale or 1.0), (len(_SIGNS), 1)), [], []
    for symmetry in range(N_SYMMETRIES):
        picture, log_variance = _session().run(None, view.inputs(estimates, _SIGNS, symmetry)._asdict())
        pictures.append(turned(picture, symmetry, back=True) * _SIGNS[:, None, None])
        variances.append(turned(np.exp(log_variance), symmetry, back=True))
    variance = zoom(np.mean(variances, (0, 1), float), MAGNIFICATION, order=1, mode="nearest", grid_mode=True)
    return scale * np.mean(pictures, (0, 1)), scale**2 * variance


@cache
def _session() -> Any:
    import onnxruntime  # listing the methods imports this file

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(WEIGHTS.read_bytes(), options, ["CPUExecutionProvider"])
