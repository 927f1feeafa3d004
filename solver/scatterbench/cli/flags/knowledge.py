"""The flags that tell an estimator about the background and the priors."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path

from scatterbench.cli.flags.shared import non_negative, positive

GUESSED_DRAWS, LEARNED_DRAWS = 20, 2000


def add_knowledge_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("priors, for sisdp, mimdp and coupled").add_argument
    add(
        "--alpha",
        type=_or_evidence(positive),
        default=1.0,
        help="weight of the background's prior, or evidence to let the data choose it (default: 1)",
    )
    add(
        "--beta",
        type=_or_evidence(non_negative),
        default=0.0,
        help="weight of the scatterer's prior, or evidence (default: 0, truncation instead)",
    )
    for part in ("background", "scatterer"):
        add(
            f"--{part}-tensor",
            type=positive,
            nargs=2,
            metavar=("A11", "A22"),
            help=f"of the {part}'s prior (default: isotropic)",
        )
    add_draws_flags(
        parser,
        "draws of the background, for separate, learned, learned_tv and misdnp",
        f"{GUESSED_DRAWS} for misdnp; otherwise {LEARNED_DRAWS}",
    )


def add_draws_flags(parser: ArgumentParser, title: str, default_count: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add(
        "--background-samples",
        type=Path,
        metavar="FILE.npy",
        help="images (draw, x, y) of the background that tile the square, instead of draws from --background",
    )
    add("--draws", type=int, help=f"how many to use (default: {default_count}, or the whole file)")


def _or_evidence(number: Callable[[str], float]) -> Callable[[str], float | str]:
    def weight(text: str) -> float | str:
        try:
            return text if text == "evidence" else number(text)
        except ArgumentTypeError as error:
            raise ArgumentTypeError(str(error).replace(", not", " or evidence, not", 1)) from None

    return weight
