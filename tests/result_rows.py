"""Rows of result tables, for the tests of figures and sentences."""

import json

import pandas as pd

CELL = {"experiment": "a", "scatterer": "bumps", "background": "resonant", "delta": 20.0, "noise": 0.0}
CELL |= {"aperture": 360.0, "phaseless": False, "absorbing": False, "method": "sisdp", "alpha_factor": 1.0}
CELL |= {"n_samples": 1, "reference": "truth", "k": 15.0, "error": 0.4, "error_low": 1e-3, "error_high": 90.0}


def cells(*changes):
    return pd.DataFrame([CELL | {"cell": str(index), "variant": ""} | one for index, one in enumerate(changes)])


def replicates(runs, **shared):
    """The rows of replicates/ for {method or (method, options): the errors of its runs}. All options are swept."""
    rows = []
    for key, errors in runs.items():
        method, options = key if isinstance(key, tuple) else (key, "")
        series = {"cell": "one", "method": method, "options": options, "swept": " ".join(json.loads(options or "{}"))}
        rows += [
            series | {"kind": "run", "index": index, "error": error} | shared for index, error in enumerate(errors)
        ]
    return cells(*rows)
