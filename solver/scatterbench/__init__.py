"""Inverse scattering in a random background. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Imported on first use, so that `scatterbench --help` does not wait for NumPy.
_HOMES = {
    "AccuracyError": "errors",
    "Acquisition": "acquisition",
    "InputError": "errors",
    "Knowledge": "estimators.knowledge",
    "Measurements": "measurements",
    "Prior": "media.prior",
    "Reconstruction": "inversion.reconstruction",
    "ScatterbenchError": "errors",
    "Settings": "inversion.settings",
    "TooLargeError": "errors",
    "background": "media.catalogue",
    "estimator": "estimators.catalogue",
    "image_scatterer": "media.image",
    "predict_error": "estimators.prediction",
    "scatterer": "media.catalogue",
    "Record": "inversion.reconstruction",
    "estimate": "estimators.estimate",
    "invert": "inversion.recursive",
    "load": "files.load",
    "simulate": "forward.simulate",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scatterbench' has no attribute {name!r}")
    return getattr(import_module(f"scatterbench.{_HOMES[name]}"), name)
