"""The flags of scatterbench run."""

from argparse import ArgumentParser


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = "Any other argument goes to Snakemake: a target such as teaser, or a flag such as --dry-run."
    add = parser.add_argument
    add("--matrix", help="paper (default), quick, smoke, extensions, challenge, or a YAML file")
    add("--cores", help="how many cores to use (default: all)")
    add("--slurm", action="store_true", help="submit the jobs to Slurm")
