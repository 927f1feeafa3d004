"""The flags of scatterbench invert."""

from argparse import ArgumentParser
from pathlib import Path

from scatterbench.cli.flags.knowledge import add_knowledge_flags
from scatterbench.cli.flags.shared import add_scene_flags, count, non_negative, positive


def bound(text: str) -> float | None:
    return None if text.lower() == "none" else float(text)


def add_reading_flags(parser: ArgumentParser) -> None:
    """The files, and what they do not say of themselves."""
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a table, named arrays, a Touchstone file or Institut Fresnel data; one file for each background",
    )
    add("--rig", type=Path, metavar="FILE", help="YAML with what the data do not say: host, domain, antennas and more")
    add("--empty", type=Path, metavar="FILE", help="the same measurement without the object, to calibrate by")
    add(
        "--known-background",
        type=Path,
        metavar="IMAGE",
        help="the contrast that was there for the empty measurement too: an array as for simulate --pixels",
    )
    add("--width", type=positive, help="side of the square that holds the object, in the file's unit of length")
    add("--conjugate", action="store_true", help="the data have the time factor exp(+iωt)")
    add(
        "--speed",
        type=positive,
        default=299_792_458.0,
        help="wave speed in m/s, for a file with frequencies (default: light's)",
    )
    add(
        "--noise",
        type=non_negative,
        help="relative noise level, such as 0.05 (default: the file's, or judged from the fit)",
    )


def add_flags(parser: ArgumentParser) -> None:
    add_reading_flags(parser)
    add = parser.add_argument
    add(
        "--out", type=Path, default=Path("inversion"), metavar="DIR", help="folder for the results (default: inversion)"
    )
    add(
        "--method",
        help="an estimator, such as auto, born, csi, tv or rla (default: trained with --model, separate with "
        "--background-samples, otherwise auto for one file and mimdnp for several)",
    )
    add("--model", type=Path, metavar="FILE", help="a network from scatterbench train, for the method trained")
    add("--absorbing", action="store_true", help="recover the imaginary part too")
    add(
        "--bounds",
        type=bound,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="of the contrast, such as 0 none, for auto, born, csi, tv and learned_tv (default: none none)",
    )
    add("--error-bars", action="store_true", help="add the posterior standard deviation, for sisdp and coupled")
    add("--modes", type=int, help="sine modes along a side (default: from the top frequency, or pixels)")
    add("--tol", type=positive, help="accuracy of the forward model (default: 1e-3, or 3e-3 on pixels)")
    add("--cores", type=count, metavar="N", help="how many cores one large problem may use (default: all)")
    add_knowledge_flags(parser)
    add_scene_flags(parser)
