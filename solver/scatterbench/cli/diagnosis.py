"""The signs that a reconstruction should not be trusted."""

import math
from dataclasses import replace

import numpy as np

from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.recursive import invert
from scatterbench.inversion.settings import Settings
from scatterbench.measurements import Measurements

_POOR_MISFIT = 0.45  # careful laboratory data fit to between 0.1 and 0.35
_WIDEST_START = 2.0  # wavelengths across the square at the lowest frequency
_EDGE_BAND, _EDGE_SHARE = 0.06, 0.35
_TRIAL_FREQUENCIES = 4


def of_data(data: Measurements, settings: Settings, conjugated: bool) -> list[str]:
    warnings = []
    wavelengths = data.wavenumbers.min() * data.width / (2 * math.pi)
    if wavelengths > _WIDEST_START:
        warnings.append(
            f"the data lack low frequencies: the square is already {wavelengths:.2g} wavelengths wide at the lowest, "
            "so a strong object may lead to a wrong image"
        )
    if not data.phaseless and _conjugate_fits_better(data, settings):
        remedy = "drop --conjugate" if conjugated else "pass --conjugate"
        warnings.append(
            f"the complex conjugate of the data fits much better, "
            f"which points to the opposite time convention; {remedy}"
        )
    return warnings


def of_result(image: Reconstruction, data: Measurements) -> list[str]:
    warnings = []
    misfit = max((records[-1].misfit for records in image.records), default=0.0)
    if misfit > max(_POOR_MISFIT, 1.2 * (data.noise or 0)):
        warnings.append(
            f"the fit is poor: the misfit is {misfit:.2f} at the top frequency; check the units, the calibration, "
            "--width and --absorbing"
        )
    failed = sum(not record.converged for records in image.records for record in records)
    if failed:
        warnings.append(f"{failed} solves at one frequency did not converge; see misfit.parquet")
    # The basis vanishes on the edge itself, so look just inside it.
    points = np.linspace(-0.5, 0.5, 201)
    size, outer = abs(image.on_grid(points * image.width)), abs(points) > 0.5 - _EDGE_BAND
    if size[outer[:, None] | outer].max() > _EDGE_SHARE * size.max():
        warnings.append("the object or its background seems to reach the edge of the square; try a larger --width")
    return warnings


def _conjugate_fits_better(data: Measurements, settings: Settings) -> bool:
    """From two quick inversions of the lowest frequencies."""
    lowest = np.argsort(data.wavenumbers)[:_TRIAL_FREQUENCIES]
    quick = replace(settings, solver="spectral", tol=1e-2, absorbing=False)

    def misfit(field: np.ndarray) -> float:
        trial = replace(data, wavenumbers=data.wavenumbers[lowest], field=field[lowest], noise=None)
        return float(np.mean([record.misfit for record in invert(trial, quick).records[0]]))

    as_given = misfit(data.field)
    return as_given > _POOR_MISFIT and misfit(data.field.conj()) < 0.8 * as_given
