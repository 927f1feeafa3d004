"""Images from a NumPy, MATLAB or HDF5 file: one of a contrast, or a stack of draws of the background."""

import sys
from pathlib import Path

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError, naming
from scatterbench.files.containers.entries import Entries, listing, matching, stored_name
from scatterbench.files.containers.named_arrays import open_arrays
from scatterbench.files.limits import MAX_PIXELS, THREE_DIMENSIONS
from scatterbench.media.image import BLUR, DEPTH, image_contrast
from scatterbench.media.medium import Medium, Memoized
from scatterbench.media.pixels import checked_pixels, pixel_medium
from scatterbench.problem.host import Host
from scatterbench.storage.tables import read_table

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5", ".hdf")
_RINGING = 0.1  # of the largest loss; smoothing an edge can undershoot so much


def read_pixels(path: Path, name: str | None, advice: str) -> Array:
    """Returns the pixels (n, n) of the array `name`, which is `contrast` by default.

    advice: how the user can choose another array.
    """
    with naming(path):
        with open_arrays(path) as entries:
            stored = stored_name(name, entries) if name else _default(entries, advice)
            shape, label = entries[stored].shape, stored or "the array"
            if not _is_square(shape) or (shape == (1, 1) and not name and _images(entries)):
                problem = f"{label} must have shape (n, n) to tile the square with pixels, not {shape}"
                remedy = THREE_DIMENSIONS if len(shape) == 3 and min(shape) > 4 else advice
                raise InputError(f"{problem}; {listing(entries)}; {remedy}")
            pixels = entries[stored].numbers(label, MAX_PIXELS**2)
        return checked_pixels(pixels, label)


def read_picture(path: Path) -> Medium:
    """Returns the contrast in a table that `scatterbench invert` wrote, as a function of the distances from
    its centre."""
    from scipy.interpolate import RegularGridInterpolator  # slow to import

    table = read_table(path)
    if not {"x", "y", "contrast"} <= set(table.column_names):
        raise InputError(f"{path}: this table has no columns x, y and contrast")
    values, points = table["contrast"].to_numpy(), np.unique(table["x"].to_numpy())
    points -= (points[0] + points[-1]) / 2
    values = values + 1j * table["contrast_imag"].to_numpy() if "contrast_imag" in table.column_names else values
    between = RegularGridInterpolator(
        (points, points), values.reshape(len(points), -1), bounds_error=False, fill_value=0
    )
    return lambda x, y: between((x, y))


def read_scatterer(path: Path, depth: float | None = None, blur: float = BLUR, array: str | None = None) -> Medium:
    """Returns the contrast of a picture, or that of an `array` of pixels times the `depth`."""
    if path.suffix.lower() not in ARRAY_SUFFIXES:
        return Memoized(image_contrast(path, depth or DEPTH, blur))
    if not (pixels := read_pixels(path, array, "name the image with the key array")).any():
        raise InputError(f"{path}: the scatterer is zero everywhere")
    return pixel_medium((depth or 1) * pixels)


def read_stack(path: Path) -> Array:
    """Returns the file's only array, or else its only one with three axes. A .npy file stays memory-mapped."""
    with open_arrays(path) as entries:
        stacks = {entry.identity or name: name for name, entry in entries.items() if len(entry.shape) == 3}
        if len(names := list(entries if len(entries) == 1 else stacks.values())) != 1:
            raise InputError(f"expected exactly one array of shape (draw, x, y), but {listing(entries)}")
        return entries[names[0]].numbers(names[0] or "the array", sys.maxsize)


def amplification_warnings(pixels: Array, host: Host | None, path: Path) -> list[Caution]:
    """Returns a warning if the medium amplifies. In a lossy host, Im q < 0 may just be a smaller loss."""
    gain, loss = -pixels.imag.min(), pixels.imag.max()
    if (host and host.lossy) or gain <= 1e-6 * abs(pixels).max() or gain < _RINGING * loss:
        return []
    text = (
        f"{path}: Im q reaches {-gain:.3g}, which amplifies the wave. With the time factor exp(−iωt) a loss is "
        "Im q > 0, so an image written for exp(+iωt), as ε′ − jε″, needs its complex conjugate"
    )
    return [Caution("gain_medium", text)]


def _default(entries: Entries, advice: str) -> str:
    if len(found := matching("contrast", entries)) == 1:
        return found[0]
    problem = f"contrast could be {' or '.join(found)}" if found else "there is no array named contrast"
    raise InputError(f"{problem}; {listing(entries)}; {advice}")


def _is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] == shape[1] > 0


def _images(entries: Entries) -> list[str]:
    """Returns the names of the square arrays, but for those of shape (1, 1), which is how MATLAB stores a number."""
    return [name for name, entry in entries.items() if _is_square(entry.shape) and entry.shape[0] > 1]
