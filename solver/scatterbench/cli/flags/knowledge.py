"""The flags that tell an estimator about the background and the priors."""

from argparse import ArgumentParser

from scatterbench.cli.flags.shared import non_negative, positive


def add_knowledge_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("priors, for sisdp, mimdp and coupled").add_argument
    add("--alpha", type=positive, default=1.0, help="weight of the background's prior (default: 1)")
    add(
        "--beta",
        type=non_negative,
        default=0.0,
        help="weight of the scatterer's prior (default: 0, truncation instead)",
    )
    for part in ("background", "scatterer"):
        add(
            f"--{part}-tensor",
            type=positive,
            nargs=2,
            metavar=("A11", "A22"),
            help=f"of the {part}'s prior (default: isotropic)",
        )
    add("--draws", type=int, default=20, help="backgrounds that misdnp draws (default: 20)")
