"""Draws of the background come from every container of arrays."""

from pathlib import Path

import numpy as np
import pytest

from array_files import WRITERS
from scatterbench import InputError
from scatterbench.cli.flags import build_parser
from scatterbench.cli.knowledge import draws_from_flags
from scatterbench.problem.domain import Domain

pytestmark = pytest.mark.usefixtures("scratch")
STACK = np.random.default_rng(0).standard_normal((3, 4, 4))
CENTRES = np.arange(4) - 1.5  # of the pixels of a square of width 4


def images(name):
    arguments = build_parser().parse_args(["invert", "scan", "--background-samples", name])
    draws = draws_from_flags(arguments, Domain(4.0), "separate")
    return lambda: np.array([draw(CENTRES[:, None], CENTRES) for draw in draws])


@pytest.mark.parametrize("form", WRITERS)
def test_the_stack_is_the_one_array_with_three_axes(form):
    WRITERS[form](Path("draws"), {"tissue": STACK, "x": CENTRES})
    assert images("draws")() == pytest.approx(STACK)
    WRITERS[form](Path("draws"), {"a": STACK, "b": STACK})
    with pytest.raises(InputError, match=r"draws: expected exactly one .* holds a \(3, 4, 4\), b"):
        images("draws")


def test_the_images_of_a_npy_file_are_read_only_when_they_are_used():
    np.save("draws.npy", 0 * STACK)
    read = images("draws.npy")
    stored = np.load("draws.npy", mmap_mode="r+")
    stored[:] = STACK
    stored.flush()
    assert read() == pytest.approx(STACK)
