"""Rows of result tables, for the tests of figures and sentences."""

import pandas as pd

CELL = {"experiment": "a", "scatterer": "bumps", "background": "resonant", "delta": 20.0, "noise": 0.0}
CELL |= {"aperture": 360.0, "phaseless": False, "absorbing": False, "method": "sisdp", "alpha_factor": 1.0}
CELL |= {"n_samples": 1, "reference": "truth", "k": 15.0, "error": 0.4, "error_low": 1e-3, "error_high": 90.0}


def cells(*changes):
    return pd.DataFrame([CELL | {"cell": str(index), "variant": ""} | one for index, one in enumerate(changes)])
