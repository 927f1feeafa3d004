"""The warnings of `scatterbench invert`."""

import math
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from scatterbench.estimators.catalogue import Estimator
from scatterbench.inversion.diagnosis import CONJUGATE_ADVICE, diagnose
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.settings import Settings
from scatterbench.measurements import Measurements

_WIDEST_START = 2.0  # wavelengths across the square at the lowest frequency
_UNBOUNDED = ("scatterbench.estimators.builtin", "scatterbench.estimators.methods.learned")


class Warnings:
    """Shows each warning once, as it comes, and keeps them for the outputs."""

    def __init__(self) -> None:
        self.given: list[str] = []

    def add(self, *messages: str) -> None:
        for message in messages:
            if message not in self.given:
                self.given.append(message)
                tqdm.write(f"warning: {message}", file=sys.stderr)

    @contextmanager
    def from_python(self, heeded: str | None = None) -> Iterator[None]:
        """Takes over the warnings that the library raises, but for advice that the user has `heeded`."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            if heeded:
                warnings.filterwarnings("ignore", f".*{re.escape(heeded)}")
            warnings.showwarning = lambda message, *details, **more: self.add(str(message))
            yield


def of_request(method: Estimator, data: Measurements, settings: Settings) -> list[str]:
    found, wavelengths = [], data.wavenumbers.min() * data.width / (2 * math.pi)
    if wavelengths > _WIDEST_START and method.name not in ("auto", "csi"):
        found.append(
            f"the data lack low frequencies: the square is already {wavelengths:.2g} wavelengths wide at the lowest, "
            "so a strong object may lead to a wrong image"
        )
    if settings.bounds and method.function.__module__ in _UNBOUNDED:
        found.append(f"--bounds has no effect on {method.name}; auto, born, csi, tv and learned_tv keep to it")
    return found


def of_result(method: Estimator, image: Reconstruction, data: Measurements, conjugated: bool) -> list[str]:
    found = list(image.warnings) if method.name == "auto" else diagnose(image, data)
    return [warning.replace(CONJUGATE_ADVICE, "drop --conjugate") for warning in found] if conjugated else found
