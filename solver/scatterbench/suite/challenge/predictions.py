"""Reading an entry's predictions, and noticing the usual slips in them."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError, naming
from scatterbench.files.containers.entries import Entries, matching, stored_name
from scatterbench.files.containers.named_arrays import open_arrays
from scatterbench.suite.challenge.scores import Prediction
from scatterbench.suite.matrix.track import Track

_LARGEST = 1e30  # SSIM takes fourth powers
_MOST_VERSIONS = 1000  # values of track_version that are read to be shown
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


def read_predictions(path: Path, track: Track, n_cases: int) -> Iterator[Prediction]:
    """Checks the whole file, and then yields a prediction for each case."""
    with naming(path), open_arrays(path) as entries:
        _require_version(entries, track)
        shape = (n_cases, track.n_pixels, track.n_pixels)
        contrast = _images("contrast", entries, shape)
        # The one array of a .npy file answers to any name, and an attribute describes another array.
        named = {name: entry for name, entry in entries.items() if name and entry.owner is None}
        std = _deviations(_images("std", named, shape)) if matching("std", named) else None
        p_values = _p_values(named, n_cases) if track.empty_every and matching("p_value", named) else None
        places = _places(named, n_cases) if matching("case", named) else range(n_cases)
    return (
        Prediction(
            contrast[place].astype(complex if np.iscomplexobj(contrast) else float),
            None if std is None else std[place].astype(float),
            None if p_values is None else float(p_values[place]),
        )
        for place in places
    )


def _places(entries: Entries, n_cases: int) -> list[int]:
    """Returns where each case stands in the file, by its array `case`. That may count from 1, as MATLAB does."""
    entry = entries[stored_name("case", entries)]
    numbers = entry.numbers("case", n_cases).ravel() if math.prod(entry.shape) == n_cases else np.zeros(0)
    if not any(np.array_equal(np.sort(numbers), first + np.arange(n_cases)) for first in (0, 1)):
        raise InputError(f"case must number the predictions, with each of 0 to {n_cases - 1} once")
    return np.argsort(numbers).tolist()


def _require_version(entries: Entries, track: Track) -> None:
    if "track_version" in entries:
        version = entries["track_version"].numbers("track_version", _MOST_VERSIONS).ravel()
        if version.tolist() != [track.version]:
            raise InputError(
                f"its track_version is {', '.join(f'{one:g}' for one in version)}, "
                f"but the cases are of version {track.version} of {track.name}"
            )


def _images(name: str, entries: Entries, shape: tuple[int, int, int]) -> Array:
    entry = entries[stored_name(name, entries)]
    _require_shape(name, entry.shape, shape)  # before any value is read
    return _finite(name, entry.numbers(name, math.prod(shape)).reshape(shape))


def _deviations(std: Array) -> Array:
    if np.iscomplexobj(std):
        raise InputError("std is complex; give the standard deviation of the contrast's real part")
    if len(negative := np.flatnonzero(std.min(axis=(1, 2)) < 0)):
        raise InputError(f"std is negative in case {negative[0]}, counting from 0")
    return std


def _p_values(entries: Entries, n_cases: int) -> Array:
    entry = entries[stored_name("p_value", entries)]
    if not math.prod(entry.shape) == max(entry.shape, default=1) == n_cases:  # MATLAB has only rows and columns
        raise InputError(f"p_value must hold one number for each of the {n_cases} cases, not the shape {entry.shape}")
    values = entry.numbers("p_value", n_cases).ravel()
    if len(bad := np.flatnonzero(~((values.real >= 0) & (values.real <= 1) & (values.imag == 0)))):
        raise InputError(f"p_value is {values[bad[0]]} in case {bad[0]}, counting from 0; it must lie between 0 and 1")
    return values.real


def _require_shape(name: str, shape: tuple[int, ...], wanted: tuple[int, int, int]) -> None:
    shape, n_cases, advice = (1, *shape) if shape == wanted[1:] else shape, wanted[0], ""
    if shape == wanted:
        return
    if shape == wanted[::-1]:
        advice = f"; the cases come last, so reverse the axes if they are (y, x, case): permute({name}, [3 2 1])"
    elif shape[1:] == wanted[1:] and shape[0] < n_cases:
        one = shape[0] + 1 == n_cases
        advice = f"; case {shape[0]} is missing" if one else f"; cases {shape[0]} to {n_cases - 1} are missing"
    elif shape[1:] == wanted[1:]:
        advice = f"; that is {shape[0]} cases, and the exported file has {n_cases}"
    raise InputError(f"{name} must have shape (case, x, y) = {wanted}, not {shape}{advice}")


def _finite(name: str, values: Array) -> Array:
    for case, image in enumerate(values):
        if len(bad := np.argwhere(~(abs(image).astype(float) < _LARGEST))):
            value = image[tuple(bad[0])]
            raise InputError(
                f"case {case} is {'NaN' if np.isnan(value) else value} at pixel ({bad[0, 0]}, {bad[0, 1]}), "
                f"counting from 0; every value of {name} must be finite"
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
