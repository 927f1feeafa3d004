"""The flags of scatterbench invert."""

from argparse import ArgumentParser
from pathlib import Path

from scatterbench.cli.flags.knowledge import add_knowledge_flags
from scatterbench.cli.flags.shared import add_scene_flags, count, non_negative, positive


def bound(text: str) -> float | None:
    return None if text.lower() == "none" else float(text)


def add_flags(parser: ArgumentParser) -> None:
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
    add("--width", type=positive, help="side of the square that holds the object, in the file's unit of length")
    add(
        "--method",
        help="an estimator, such as auto, born, csi, tv or rla (default: auto for one file, mimdnp for several)",
    )
    add("--conjugate", action="store_true", help="the data have the time factor exp(+iωt)")
    add(
        "--speed",
        type=positive,
        default=299_792_458.0,
        help="wave speed in m/s, for a CSV with frequencies (default: light's)",
    )
    add(
        "--noise",
        type=non_negative,
        help="relative noise level, such as 0.05 (default: the file's, or judged from the fit)",
    )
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
    add("--tol", type=positive, help="accuracy of the forward model (default: 1e-3, or less on pixels)")
    add("--cores", type=count, metavar="N", help="how many cores one large problem may use (default: all)")
    add_knowledge_flags(parser)
    add_scene_flags(parser)
