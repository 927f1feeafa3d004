"""Images from a NumPy, MATLAB or HDF5 file: one of a contrast, or a stack of draws of the background."""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError, naming
from scatterbench.files.containers.entries import Entries, listing, matching, stored_name
from scatterbench.files.containers.named_arrays import open_arrays
from scatterbench.files.limits import MAX_PIXELS, THREE_DIMENSIONS
from scatterbench.media.image import BLUR, DEPTH, image_contrast
from scatterbench.media.medium import Medium, Memoized
from scatterbench.media.pixels import checked_pixels, pixel_medium
from scatterbench.problem.host import Dielectric, Fluid, Host, Optical
from scatterbench.storage.tables import read_table

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5", ".hdf")
_LOSSES = dict(kind.quantities for kind in (Fluid, Dielectric, Optical))  # the loss that goes with each quantity
_POWERS = {"speed": -2, "permittivity": 1, "refractive_index": 2}  # of a quantity's ratio, in 1 + q
# Sides are no contrast if they are all above the first, and differ by under the second share. The third is in m/s.
_LEAST_SIDE, _EVEN, _LEAST_SPEED = 0.9, 0.2, 200.0
_RINGING = 0.1  # of the largest loss; smoothing an edge can undershoot so much


class Image(NamedTuple):
    """Pixels (n, n) of a `quantity`, which is "contrast", a host's first, or None if nothing says.

    `loss` goes with it.
    """

    path: Path
    quantity: str | None
    values: Array
    loss: Array | float = 0.0

    def contrast(self, host: Host | None, k: float) -> Array:
        """Returns the contrast in the host at the wavenumber k. Without a host, the sides of the image stand for it."""
        pixels = self._contrast(host, k)
        return pixels if self.quantity == "contrast" else _passive(pixels, host, self.path)

    def _contrast(self, host: Host | None, k: float) -> Array:
        values, quantity = self.values, self.quantity
        sides = np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]]).real
        side, own = float(np.median(sides)), host and host.quantities[0]
        far = sides.min() >= _LEAST_SIDE and np.ptp(np.quantile(sides, [0.1, 0.9])) < _EVEN * side
        if quantity is None and far and host and own and abs(side / getattr(host, own) - 1) < _EVEN:
            quantity = own
        elif quantity is None and far and (np.ptp(values.real) or side > _LEAST_SPEED):
            guess = "speeds" if side > _LEAST_SPEED else "speeds, permittivities or refractive indices"
            raise InputError(
                f"{self.path}: the sides of the image are near {side:.4g}, far from the contrast 0 of the host, so "
                f"these look like {guess}. Name the array speed, permittivity or refractive_index for what it is, or "
                "give that or contrast as --quantity"
            )
        if quantity in (None, "contrast"):
            return values
        if (np.iscomplexobj(values) and quantity == "speed") or (values.real <= 0).any():
            raise InputError(f"{self.path}: a {quantity} must be above 0{', and real' * (quantity == 'speed')}")
        if host is None or np.iscomplexobj(values):
            if np.any(self.loss):
                raise InputError(f"{self.path}: its loss needs a rig's host and frequencies, and a real {quantity}")
            return (values / (getattr(host, str(quantity), side))) ** _POWERS[str(quantity)] - 1
        if quantity != own:
            raise InputError(f"{self.path}: the image has a {quantity}, but the host is {host}")
        lacking = not np.any(self.loss)  # the object then has the host's own loss
        loss = getattr(host, host.quantities[1], 0.0) if lacking else self.loss
        return checked_pixels(host.contrast(values, loss, float(host.frequency(k))))


def read_image(path: Path, name: str | None, advice: str, quantity: str | None = None) -> Image:
    """Returns the array `name`, which by default is named contrast or for a host's quantity. `quantity` overrules its
    name.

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
            pixels = checked_pixels(entries[stored].numbers(label, MAX_PIXELS**2), label)
            quantity = quantity or (leaf if (leaf := stored.rpartition("/")[2].lower()) in _LOSSES else None)
            losses = matching(_LOSSES[quantity], entries) if quantity in _LOSSES and stored else []
            loss = entries[losses[0]].numbers(losses[0], pixels.size) if losses else np.zeros(())
        if loss.size > 1 and loss.shape != pixels.shape:
            raise InputError(f"{losses[0]} must have the shape of {label}, {pixels.shape}, not {loss.shape}")
        return Image(path, quantity, pixels, loss)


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
    if not (pixels := read_image(path, array, "name the image with the key array").values).any():
        raise InputError(f"{path}: the scatterer is zero everywhere")
    return pixel_medium((depth or 1) * pixels)


def read_stack(path: Path) -> Array:
    """Returns the file's only array, or else its only one with three axes. A .npy file stays memory-mapped."""
    with open_arrays(path) as entries:
        stacks = {entry.identity or name: name for name, entry in entries.items() if len(entry.shape) == 3}
        if len(names := list(entries if len(entries) == 1 else stacks.values())) != 1:
            raise InputError(f"expected exactly one array of shape (draw, x, y), but {listing(entries)}")
        return entries[names[0]].numbers(names[0] or "the array", sys.maxsize)


def _passive(pixels: Array, host: Host | None, path: Path) -> Array:
    """Returns the pixels, and refuses a medium that amplifies. In a lossy host, Im q < 0 may just be a smaller loss."""
    gain, loss = -pixels.imag.min(), pixels.imag.max()
    if (host and host.lossy) or gain <= 1e-6 * abs(pixels).max() or gain < _RINGING * loss:
        return pixels
    raise InputError(
        f"{path}: Im q reaches {-gain:.3g}, which amplifies the wave. With the time factor exp(−iωt) a loss is "
        "Im q > 0, so an image written for exp(+iωt), as ε′ − jε″, needs its complex conjugate. If the medium does "
        "amplify, give its contrast with --quantity contrast"
    )


def _default(entries: Entries, advice: str) -> str:
    found = matching("contrast", entries)
    found = found or [stored for name in _LOSSES for stored in matching(name, entries) if stored in _images(entries)]
    if len(found) == 1:
        return found[0]
    problem = f"contrast could be {' or '.join(found)}" if found else "there is no array named contrast"
    raise InputError(f"{problem}; {listing(entries)}; {advice}")


def _is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] == shape[1] > 0


def _images(entries: Entries) -> list[str]:
    """Returns the names of the square arrays, but for those of shape (1, 1), which is how MATLAB stores a number."""
    return [name for name, entry in entries.items() if _is_square(entry.shape) and entry.shape[0] > 1]
