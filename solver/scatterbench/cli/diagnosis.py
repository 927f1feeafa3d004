"""The warnings of `scatterbench invert`."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from scatterbench.cautions import Caution, as_caution
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.methods.catalogue import Estimator
from scatterbench.methods.imaging.diagnosis import CONJUGATE_ADVICE, diagnose
from scatterbench.problem.measurements import Measurements

_WIDEST_START = 2.0  # wavelengths across the square at the lowest frequency


class Warnings:
    """Shows each warning once, as it comes, and keeps them for the outputs."""

    def __init__(self) -> None:
        self.given: list[Caution] = []

    def add(self, *messages: object) -> None:
        for caution in map(as_caution, messages):
            if caution not in self.given:
                self.given.append(caution)
                tqdm.write(f"warning: {caution}", file=sys.stderr)

    @contextmanager
    def from_python(self) -> Iterator[None]:
        """Takes over the warnings that the library raises."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *details, **more: self.add(message)
            yield


def of_request(method: Estimator, data: Measurements) -> list[Caution]:
    wavelengths = data.domain.wavelengths(data.wavenumbers.min())
    if wavelengths <= _WIDEST_START or method.name in ("auto", "csi"):
        return []
    shape = "disc" if data.disc else "square"
    text = (
        f"the data lack low frequencies: the {shape} is already {wavelengths:.2g} wavelengths wide at the lowest, "
        "so a strong object may lead to a wrong image"
    )
    return [Caution("no_low_frequencies", text)]


def of_result(
    method: Estimator, image: Reconstruction, data: Measurements, conjugated: bool, has_rig: bool
) -> list[Caution]:
    found = map(as_caution, image.warnings if method.name == "auto" else diagnose(image, data))
    unflagged = "state the opposite under conjugate in the rig" if has_rig else CONJUGATE_ADVICE
    advice = "drop --conjugate" if conjugated else unflagged
    return [Caution(caution.code, caution.replace(CONJUGATE_ADVICE, advice)) for caution in found]
