"""The commands and their flags."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from scatterbench import __version__


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="scatterbench", description="Inverse scattering in a random background.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"scatterbench {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_arguments in (
        ("invert", "reconstruct a contrast from measurements", _invert),
        ("simulate", "write a data set to try invert on", _simulate),
        ("run", "run a benchmark matrix into ./results", _run),
    ):
        add_arguments(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser


def _invert(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="Parquet, CSV or Institut Fresnel data; one file for each background",
    )
    add(
        "--out", type=Path, default=Path("inversion"), metavar="DIR", help="folder for the results (default: inversion)"
    )
    add("--width", type=_positive, help="side of the square that holds the object, in the file's unit of length")
    add("--method", help="an estimator (default: rla for one file, mimdnp for several)")
    add("--conjugate", action="store_true", help="the data have the time factor exp(+iωt)")
    add(
        "--speed",
        type=_positive,
        default=299_792_458.0,
        help="wave speed in m/s, for a CSV with frequencies (default: light's)",
    )
    add(
        "--noise",
        type=_non_negative,
        help="relative noise level, such as 0.05 (default: the file's, or judged from the fit)",
    )
    add("--absorbing", action="store_true", help="recover the imaginary part too")
    add("--error-bars", action="store_true", help="add the posterior standard deviation, for sisdp and coupled")
    add("--modes", type=int, help="sine modes along a side (default: from the top frequency)")
    add("--tol", type=_positive, default=1e-3, help="accuracy of the forward model (default: 1e-3)")

    add = parser.add_argument_group("priors, for sisdp, mimdp and coupled").add_argument
    add("--alpha", type=_positive, default=1.0, help="weight of the background's prior (default: 1)")
    add(
        "--beta",
        type=_non_negative,
        default=0.0,
        help="weight of the scatterer's prior (default: 0, truncation instead)",
    )
    for part in ("background", "scatterer"):
        add(
            f"--{part}-tensor",
            type=_positive,
            nargs=2,
            metavar=("A11", "A22"),
            help=f"of the {part}'s prior (default: isotropic)",
        )
    add("--draws", type=int, default=20, help="backgrounds that misdnp draws (default: 20)")
    _shared(parser)


def _simulate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="where to write, as CSV if it ends in .csv (default: scan.parquet)",
    )
    add("--out", type=Path, default=Path("scan.parquet"), metavar="FILE", help="the same as FILE")
    add("--scatterer", default="bumps", help="bumps (default), plane, submarine, absorbing_submarine, or a plugin's")
    add(
        "--width",
        type=_positive,
        default=math.pi,
        help="side of the square; the whole scene is scaled to it (default: π)",
    )
    add("--k", type=_positive, nargs="+", help="wavenumbers (default: 1 to 9.5 in steps of 0.5, times π/width)")
    add("--noise", type=_non_negative, default=0.0, help="relative noise level, such as 0.05")
    add("--aperture", type=_positive, default=360.0, help="degrees of the circle that sources and receivers cover")
    add("--phaseless", action="store_true", help="keep only the magnitude of the total field")
    add("--tol", type=_positive, default=1e-5, help="accuracy of the field (default: 1e-5)")
    _shared(parser)


def _shared(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("background and solver").add_argument
    add("--background", metavar="NAME", help="resonant, matern, isotropic, high_frequency, anisotropic, or a plugin's")
    add("--delta", type=_non_negative, default=10.0, help="the background's strength (default: 10)")
    add("--seed", type=int, default=0, help="of the random draws (default: 0)")
    add("--solver", choices=("spectral", "hps"), default="spectral")
    add(
        "--plugin",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.py",
        help="Python file that registers your own names",
    )


def _run(parser: ArgumentParser) -> None:
    parser.epilog = "Any other argument goes to Snakemake: a target such as teaser, or a flag such as --dry-run."
    add = parser.add_argument
    add("--matrix", default="paper", help="paper (default), quick, smoke, extensions, or a YAML file")
    add("--cores", default="all", help="how many cores to use (default: all)")
    add("--slurm", action="store_true", help="submit the jobs to Slurm")


def _non_negative(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"expected a number ≥ 0, not {text!r}")
    return value


def _positive(text: str) -> float:
    if not (value := _non_negative(text)):
        raise ArgumentTypeError(f"expected a number > 0, not {text!r}")
    return value
