"""The commands and their flags. Nothing heavy is imported here, so that --help is instant."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path

from scatterbench import __version__
from scatterbench.counts import MOST_CASES, MOST_DRAWS

LONGEST_TEXT, _LAST_START, _MOST_CORES = 80, 10**12, 4096
GUESSED_DRAWS, LEARNED_DRAWS = 20, 2000


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="scatterbench", description="Inverse scattering in a random background.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"scatterbench {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_arguments in (
        ("invert", "reconstruct a contrast from measurements", _add_invert_flags),
        ("simulate", "write a data set to try invert on", _add_simulate_flags),
        ("train", "train a network for data sets like a given one", _add_train_flags),
        ("run", "run a benchmark matrix into ./results", _add_run_flags),
        ("locate", "find the cell, the seed and the targets behind a result, and rerun them", _add_locate_flags),
        ("verify", "compare what a run has finished with the reference run", _add_verify_flags),
        ("export", "write the cases of a track of the challenge as HDF5", _add_export_flags),
        ("score", "score predictions for exported cases, and rank them", _add_score_flags),
        ("leaderboard", "merge files of scores, and rank them", _add_leaderboard_flags),
    ):
        add_arguments(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser


def _add_reading_flags(parser: ArgumentParser) -> None:
    """Adds the data files, and the flags for what those do not say of themselves."""
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a table, named arrays, a Touchstone file or folder, or Institut Fresnel data; one for each background",
    )
    add("--rig", type=Path, metavar="FILE", help="YAML with what the data do not say: host, domain, antennas and more")
    add("--empty", type=Path, metavar="FILE", help="the same measurement without the object, to calibrate by")
    add(
        "--known-background",
        type=Path,
        metavar="IMAGE",
        help="the contrast that was there for the empty measurement too: an array as for simulate --pixels",
    )
    _add_quantity(parser, "--known-background or --initial")
    _add_force(parser)
    add("--width", type=_positive, help="side of the square that holds the object, in the file's unit of length")
    add("--conjugate", action="store_true", help="the data have the time factor exp(+iωt)")
    add(
        "--speed",
        type=_positive,
        default=299_792_458.0,
        help="wave speed in m/s, for a file with frequencies (default: light's)",
    )
    add(
        "--noise",
        type=_non_negative,
        help="relative noise level, such as 0.05 (default: the file's, or judged from the fit)",
    )


def _add_invert_flags(parser: ArgumentParser) -> None:
    _add_reading_flags(parser)
    add = parser.add_argument
    add(
        "--out", type=Path, default=Path("inversion"), metavar="DIR", help="folder for the results (default: inversion)"
    )
    add(
        "--method",
        help="an estimator, such as auto, born, rytov, csi, tv or rla (default: trained with --model, separate with "
        "--background-samples or several files, otherwise auto; several files that absorb go to mimdnp)",
    )
    add("--model", type=Path, metavar="FILE", help="a network from scatterbench train, for the method trained")
    add(
        "--initial",
        type=Path,
        metavar="IMAGE",
        help="the picture to start from: an array as for simulate --pixels, or an earlier run's contrast.parquet",
    )
    add("--absorbing", action="store_true", help="recover the imaginary part too")
    add(
        "--bounds",
        type=_bound,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="bounds of the contrast, such as 0 none, for auto, born, csi, tv and learned_tv (default: none none)",
    )
    add("--error-bars", action="store_true", help="add the posterior standard deviation, for sisdp and coupled")
    add("--modes", type=int, help="sine modes along a side (default: from the top frequency, or pixels)")
    add("--tol", type=_positive, help="accuracy of the forward model (default: 1e-3, 3e-3 on pixels, and 1e-2 if wide)")
    add(
        "--cores", type=_up_to(_MOST_CORES), metavar="N", help="how many cores one large problem may use (default: all)"
    )
    _add_knowledge_flags(parser)
    _add_scene_flags(parser)


def _add_simulate_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        default=Path("scan.parquet"),
        metavar="FILE",
        help="where to write, as CSV if it ends in .csv (default: scan.parquet)",
    )
    either = parser.add_mutually_exclusive_group().add_argument
    either(
        "--scatterer",
        help="bumps (default), breast (for a wide rig), plane, submarine, absorbing_submarine, or a plugin's",
    )
    either(
        "--pixels",
        type=Path,
        metavar="FILE",
        help="n × n pixels (x, y) that tile the square, in a .npy, .npz, .mat or HDF5 file: the array `contrast`, "
        "or `speed`, `permittivity` or `refractive_index`",
    )
    add("--array", metavar="NAME", help="the name of that array, if it is not `contrast`")
    add(
        "--width",
        type=_positive,
        help="side of the square; the whole scene is scaled to it (default: the rig's, or π)",
    )
    add("--rig", type=Path, metavar="FILE", help="YAML with the host, the domain, the antennas and the frequencies")
    _add_quantity(parser, "--pixels")
    _add_force(parser)
    add("--k", type=_positive, nargs="+", help="wavenumbers (default: 1 to 9.5 in steps of 0.5, times π/width)")
    add("--noise", type=_non_negative, default=0.0, help="relative noise level, such as 0.05")
    add("--aperture", type=_positive, default=360.0, help="degrees of the circle that sources and receivers cover")
    add("--phaseless", action="store_true", help="keep only the magnitude of the total field")
    add("--far-field", action="store_true", help="record the far-field pattern, not the field on a circle")
    add("--tol", type=_positive, help="accuracy of the field (default: 1e-5, 1e-4 for --pixels, and 1e-3 if wide)")
    _add_scene_flags(parser)


def _add_train_flags(parser: ArgumentParser) -> None:
    _add_reading_flags(parser)
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        default=Path("model.safetensors"),
        metavar="FILE",
        help="where to write (default: model.safetensors)",
    )
    add(
        "--scatterers",
        default="shapes_or_lumps",
        metavar="NAME",
        help="the family to learn, such as shapes, strong_shapes or lumps, or a plugin's (default: shapes_or_lumps)",
    )
    add("--steps", type=_count, metavar="N", help="steps of the descent (default: as many as take a few minutes)")
    _add_draws_flags(parser, "draws of the background, if there is one", str(LEARNED_DRAWS))
    _add_scene_flags(parser, solver=False)


def _add_run_flags(parser: ArgumentParser) -> None:
    parser.epilog = "Any other argument goes to Snakemake: a target such as teaser, or a flag such as --dry-run."
    add = parser.add_argument
    add("--matrix", help="paper (default), quick, smoke, extensions, challenge, or a YAML file")
    add("--cores", help="how many cores to use (default: all)")
    add("--slurm", action="store_true", help="submit the jobs to Slurm")


def _add_locate_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="the name of a figure, an experiment or a track")
    add("values", nargs="*", metavar="KEY=VALUE", help="columns of its table, such as delta=10 method=mimdnp sample=3")
    add("--matrix", default="paper", help="paper (default), quick, smoke, extensions, challenge, or a YAML file")
    add("--rerun", action="store_true", help="make the inversions and the scores again, with whatever they lack")
    add("--data", type=Path, metavar="DIR", help="write the data sets there, as files for invert and load")
    _add_force(parser)
    add("--cores", help="how many cores to use (default: all)")


def _add_verify_flags(parser: ArgumentParser) -> None:
    parser.epilog = "The exit status is 0 only if something was compared, and all of it agrees."
    parser.add_argument(
        "folder", type=Path, metavar="FOLDER", help="the folder of a run, such as results/quick, or a part of one"
    )


def _add_export_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("track", metavar="TRACK", help="clean, single, multiple, strong, clutter or tissue")
    splits = ("train", "validation", "test", "shifted")
    add("--split", choices=splits, default="test", help="test (default) and shifted are scored, and hold no truth")
    add(
        "--start",
        type=_up_to(_LAST_START, 0),
        default=0,
        metavar="I",
        help="the first case, counted from 0 (default: 0)",
    )
    add(
        "--cases", type=_up_to(MOST_CASES), metavar="N", help="how many cases (default: as many as the leaderboard has)"
    )
    add(
        "--out", type=Path, metavar="FILE.h5", help="where to write (default: TRACK-SPLIT.h5, or TRACK-SPLIT-from-I.h5)"
    )
    add("--draws", type=_count, default=0, metavar="N", help="add N draws of each background, if the track offers them")
    add("--cores", type=_count, metavar="N", help="how many cores to use (default: all)")
    add("--matrix", default="challenge", help="the matrix that defines the track (default: challenge)")
    _add_force(parser)


def _add_score_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE.h5", help="the exported cases, in one file or in parts")
    predictions = "contrast (case, x, y), and perhaps std and p_value, as .npy, .npz, .h5 or .mat"
    add("predictions", type=Path, metavar="PREDICTIONS", help=predictions)
    add(
        "--name",
        type=_text,
        help="name of the entry, which replaces yours of that name (default: the predictions' file)",
    )
    add("--knows", type=_text, default="not stated", metavar="TEXT", help="what the method used besides the data")
    add("--seconds", type=_non_negative, help="the processor time that it took for a case")
    add("--matrix", help="the matrix that defines the track, if it is not a built-in one")
    _add_folder(parser)


def _add_leaderboard_flags(parser: ArgumentParser) -> None:
    parser.add_argument("scores", type=Path, nargs="*", metavar="SCORES", help="files of scores, or their folders")
    _add_folder(parser)


def _add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace a file even if this command did not write it")


def _add_quantity(parser: ArgumentParser, flags: str) -> None:
    parser.add_argument(
        "--quantity",
        choices=("contrast", "speed", "permittivity", "refractive_index"),
        help=f"what the image of {flags} holds (default: as its array is named, or as its sides show)",
    )


def _add_folder(parser: ArgumentParser) -> None:
    summary = "the folder whose scores.parquet and leaderboard to add to (default: scores)"
    parser.add_argument("--out", type=Path, default=Path("scores"), metavar="DIR", help=summary)
    _add_force(parser)


def _text(text: str) -> str:
    if not 0 < len(text.strip()) <= LONGEST_TEXT or not text.isprintable():
        raise ArgumentTypeError(f"expected one line of 1 to {LONGEST_TEXT} characters, not {text[:LONGEST_TEXT]!r}")
    return text.strip()


def _add_knowledge_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("priors, for sisdp, mimdp and coupled").add_argument
    add(
        "--alpha",
        type=_or_evidence(_positive),
        default=1.0,
        help="weight of the background's prior, or evidence to let the data choose it (default: 1)",
    )
    add(
        "--beta",
        type=_or_evidence(_non_negative),
        default=0.0,
        help="weight of the scatterer's prior, or evidence (default: 0, truncation instead)",
    )
    for part in ("background", "scatterer"):
        add(
            f"--{part}-tensor",
            type=_positive,
            nargs=2,
            metavar=("A11", "A22"),
            help=f"how strongly the {part}'s prior smooths along x and y (default: isotropic)",
        )
    _add_draws_flags(
        parser,
        "draws of the background, for separate, learned, learned_tv and misdnp",
        f"{GUESSED_DRAWS} for misdnp; otherwise {LEARNED_DRAWS}",
    )


def _add_draws_flags(parser: ArgumentParser, title: str, default_count: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add(
        "--background-samples",
        type=Path,
        metavar="FILE",
        help="images (draw, x, y) of the background that tile the square, in a .npy, .npz, .mat or HDF5 file, "
        "instead of draws from --background",
    )
    add(
        "--draws",
        type=_up_to(MOST_DRAWS, 0),
        help=f"how many draws to use (default: {default_count}, or the whole file)",
    )


def _or_evidence(number: Callable[[str], float]) -> Callable[[str], float | str]:
    def weight(text: str) -> float | str:
        try:
            return text if text == "evidence" else number(text)
        except ArgumentTypeError as error:
            raise ArgumentTypeError(str(error).replace(", not", " or evidence, not", 1)) from None

    return weight


def _add_scene_flags(parser: ArgumentParser, solver: bool = True) -> None:
    add = parser.add_argument_group("background and solver" if solver else "background").add_argument
    add(
        "--background",
        metavar="NAME",
        help="the background to draw, such as resonant, matern, isotropic, pebbles or cracks, or a plugin's",
    )
    add("--delta", type=_non_negative, default=10.0, help="the background's strength (default: 10)")
    add("--seed", type=int, default=0, help="seed of the random draws (default: 0)")
    if solver:
        add(
            "--solver",
            choices=("auto", "spectral", "hps", "elements"),
            default="auto",
            help="the forward solver (default: by the size of the scene)",
        )
    add(
        "--plugin",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.py",
        help="Python file that registers your own names",
    )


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


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number ≥ 1, not {text!r}")
    return int(text)


def _up_to(limit: int, least: int = 1) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) <= limit:
            raise ArgumentTypeError(f"expected a whole number from {least} to the limit of {limit:,}, not {text!r}")
        return int(text)

    return count


def _bound(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a number or none, not {text!r}") from None
