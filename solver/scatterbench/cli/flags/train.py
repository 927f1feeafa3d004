"""The flags of scatterbench train."""

from argparse import ArgumentParser
from pathlib import Path

from scatterbench.cli.flags.invert import add_reading_flags
from scatterbench.cli.flags.knowledge import LEARNED_DRAWS, add_draws_flags
from scatterbench.cli.flags.shared import add_scene_flags, count


def add_flags(parser: ArgumentParser) -> None:
    add_reading_flags(parser)
    add = parser.add_argument
    add("--out", type=Path, default=Path("model.safetensors"), metavar="FILE", help="(default: model.safetensors)")
    add(
        "--scatterers",
        default="shapes_or_lumps",
        metavar="NAME",
        help="the family to learn, such as shapes, strong_shapes or lumps, or a plugin's (default: shapes_or_lumps)",
    )
    add("--steps", type=count, metavar="N", help="of the descent (default: as many as take a few minutes)")
    add_draws_flags(parser, "draws of the background, if there is one", str(LEARNED_DRAWS))
    add_scene_flags(parser, solver=False)
