"""Inverse scattering in a random background. The names in __init__.pyi are the whole public interface."""

import lazy_loader

__version__ = "1.2.0"

# Each name is imported on first use, so that `scatterbench --help` does not wait for NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
