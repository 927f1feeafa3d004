"""Reading an entry's predictions, and noticing the usual slips in them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.named_arrays import array_shapes, read_arrays
from scatterbench.suite.matrix.track import Track

_LARGEST = 1e30  # SSIM takes fourth powers
_SLIPS: dict[str, Callable[[Array], Array]] = {
    "x and y look swapped": lambda image: image.T,
    "x looks reversed": lambda image: image[::-1],
    "y looks reversed": lambda image: image[:, ::-1],
    "x and y look reversed": lambda image: image[::-1, ::-1],
    "x and y look swapped, and y reversed, as in a picture": lambda image: image.T[:, ::-1],
    "x and y look swapped, and x reversed": lambda image: image.T[::-1],
    "x and y look swapped and reversed": lambda image: image.T[::-1, ::-1],
}
# Of the mean correlation with the truth: what a mended prediction must reach, and by how much it must have gained.
_LIKENESS, _GAIN = 0.25, 0.1


def read_predictions(path: Path, track: Track, n_cases: int) -> Array:
    """`contrast` (n_cases, n_pixels, n_pixels), finite."""
    try:
        if "track_version" in array_shapes(path):
            version = read_arrays(path, ["track_version"])["track_version"].ravel()
            if version.tolist() != [track.version]:
                raise InputError(
                    f"its track_version is {', '.join(f'{one:g}' for one in version)}, "
                    f"but the cases are of version {track.version} of {track.name}"
                )
        return _checked(read_arrays(path, ["contrast"])["contrast"], n_cases, track.n_pixels)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _checked(values: Array, n_cases: int, n_pixels: int) -> Array:
    wanted = (n_cases, n_pixels, n_pixels)
    values = values[None] if values.shape == wanted[1:] else values
    if values.shape != wanted:
        advice = ""
        if values.shape == wanted[::-1]:
            advice = "; the cases come last, so reverse the axes if they are (y, x, case): permute(contrast, [3 2 1])"
        elif values.shape[1:] == wanted[1:] and len(values) < n_cases:
            one = len(values) + 1 == n_cases
            advice = (
                f"; case {len(values)} is missing" if one else f"; cases {len(values)} to {n_cases - 1} are missing"
            )
        elif values.shape[1:] == wanted[1:]:
            advice = f"; that is {len(values)} cases, and the exported file has {n_cases}"
        raise InputError(f"contrast must have shape (case, x, y) = {wanted}, not {values.shape}{advice}")
    for case, image in enumerate(values):
        if len(bad := np.argwhere(~(abs(image).astype(float) < _LARGEST))):
            value = image[tuple(bad[0])]
            raise InputError(
                f"case {case} is {'NaN' if np.isnan(value) else value} at pixel ({bad[0, 0]}, {bad[0, 1]}), "
                "counting from 0; every value must be a finite contrast"
            )
    return values


class Slips:
    """Watches the cases go by for a convention that the predictions seem to have got wrong."""

    def __init__(self) -> None:
        self._likeness: list[list[float]] = []
        self._offsets: list[float] = []

    def add(self, prediction: Array, truth: Array) -> None:
        images = [prediction, *(mend(prediction) for mend in _SLIPS.values())]
        self._likeness.append([_correlation(image.real, truth.real) for image in images])
        self._offsets.append(float(np.median((prediction - truth).real)))

    def warnings(self) -> Iterator[str]:
        if abs((offset := np.median(self._offsets)) - 1) < 0.4:
            yield (
                f"the predictions lie {offset:.2f} above the truth, so they look like the relative permittivity; "
                "the contrast is that less 1"
            )
        given, *mended = np.mean(self._likeness, axis=0)
        if max(mended) > max(_LIKENESS, given + _GAIN):
            yield (
                f"{list(_SLIPS)[np.argmax(mended)]}: undoing that raises the correlation with the truth from "
                f"{given:.2f} to {max(mended):.2f}. The axes are (case, x, y), with x and y increasing"
            )


def _correlation(first: Array, second: Array) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float((first * second).sum() / (np.linalg.norm(first) * np.linalg.norm(second) or 1.0))
