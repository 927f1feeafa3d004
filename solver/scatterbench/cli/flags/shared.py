"""The flags and kinds of value that several commands take."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path


def add_scene_flags(parser: ArgumentParser, solver: bool = True) -> None:
    add = parser.add_argument_group("background and solver" if solver else "background").add_argument
    add("--background", metavar="NAME", help="such as resonant, matern, isotropic, pebbles or cracks, or a plugin's")
    add("--delta", type=non_negative, default=10.0, help="the background's strength (default: 10)")
    add("--seed", type=int, default=0, help="of the random draws (default: 0)")
    if solver:
        add("--solver", choices=("spectral", "hps"), default="spectral")
    add(
        "--plugin",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.py",
        help="Python file that registers your own names",
    )


def non_negative(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"expected a number ≥ 0, not {text!r}")
    return value


def positive(text: str) -> float:
    if not (value := non_negative(text)):
        raise ArgumentTypeError(f"expected a number > 0, not {text!r}")
    return value


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number ≥ 1, not {text!r}")
    return int(text)
