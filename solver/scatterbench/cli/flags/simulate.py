"""The flags of scatterbench simulate."""

import math
from argparse import ArgumentParser
from pathlib import Path

from scatterbench.cli.flags.shared import add_scene_flags, non_negative, positive


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="where to write, as CSV if it ends in .csv (default: scan.parquet)",
    )
    add("--out", type=Path, default=Path("scan.parquet"), metavar="FILE", help="the same as FILE")
    either = parser.add_mutually_exclusive_group().add_argument
    either("--scatterer", default="bumps", help="bumps (default), plane, submarine, absorbing_submarine, or a plugin's")
    either(
        "--pixels",
        type=Path,
        metavar="FILE",
        help="the array `contrast` (x, y) of a .npy, .npz, .mat or HDF5 file: n × n pixels that tile the square",
    )
    add("--array", metavar="NAME", help="the name of that array, if it is not `contrast`")
    add(
        "--width",
        type=positive,
        default=math.pi,
        help="side of the square; the whole scene is scaled to it (default: π)",
    )
    add("--k", type=positive, nargs="+", help="wavenumbers (default: 1 to 9.5 in steps of 0.5, times π/width)")
    add("--noise", type=non_negative, default=0.0, help="relative noise level, such as 0.05")
    add("--aperture", type=positive, default=360.0, help="degrees of the circle that sources and receivers cover")
    add("--phaseless", action="store_true", help="keep only the magnitude of the total field")
    add("--far-field", action="store_true", help="record the far-field pattern, not the field on a circle")
    add("--tol", type=positive, help="accuracy of the field (default: 1e-5, and 1e-4 for --pixels)")
    add_scene_flags(parser)
