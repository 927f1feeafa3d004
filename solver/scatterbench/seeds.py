"""Random numbers that depend on the matrix's seed and on what they are for, and on nothing else."""

import hashlib
import json
from typing import Any

import numpy as np

# Independent sequences of draws: those scored, MISDNP's guesses, and those that tune α and β.
SCORED, GUESSES, TUNING = "scored", "guesses", "tuning"


def guesses_for(draw: int) -> str:
    """Returns the label of one data set's guesses. Each has its own, so that MISDNP's runs are independent."""
    return f"{GUESSES} {draw}" if draw else GUESSES


def digest(value: Any) -> str:
    """Returns a hash of any JSON value that is the same in every process and release."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def generator(seed: int, *labels: str | int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(int(digest([seed, *labels]), 16)))
