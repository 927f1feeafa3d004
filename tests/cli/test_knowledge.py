"""Draws of the background come from every container of arrays."""

from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import scatterbench as sb
from array_files import WRITERS
from scatterbench import InputError
from scatterbench.cli import main
from scatterbench.cli.flags import build_parser
from scatterbench.cli.knowledge import draws_from_flags
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.problem.domain import Domain
from slanted_scenes import DRAWS, block, error, scan
from support import distance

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


@pytest.fixture(scope="module")
def scans():
    return [scan(block, index) for index in range(6)]


def test_the_flags_of_the_learned_methods(scans, tmp_path, capsys):
    def invert(*flags):
        return main(["invert", str(tmp_path / "scan.parquet"), "--out", str(tmp_path), *map(str, flags)])

    def written():
        table = pq.read_table(tmp_path / "contrast.parquet").to_pandas()
        return table, distance(table.contrast, block(table.x, table.y))

    scans[0].save(tmp_path / "scan.parquet")
    np.save(tmp_path / "draws.npy", np.array([sample(medium, pixel_centres(32)) for medium in DRAWS], np.float32))
    assert invert("--method", "learned_tv", "--background-samples", tmp_path / "draws.npy") == 0
    expected = error(sb.estimate("learned_tv", scans[0], background_samples=DRAWS), block)
    assert written()[1] == pytest.approx(expected, abs=0.05)
    assert invert("--method", "learned", "--background", "matern", "--draws", 50) == 0
    assert (written()[0]["std"] > 0).mean() > 0.9
    assert invert("--method", "sisdp", "--alpha", "evidence", "--modes", 8) == 0

    np.save(tmp_path / "pickled.npy", np.array([{}]), allow_pickle=True)
    for flags, message in (
        (["learned"], "needs draws"),
        (["learned", "--background-samples", tmp_path / "pickled.npy"], "pickled objects"),
        (["learned", "--background-samples", tmp_path / "scan.parquet"], "this is no .npy"),
        (["learned", "--background-samples", tmp_path / "absent.npy"], "No such file"),
        (["misdnp", "--background-samples", tmp_path / "draws.npy", "--draws", 301], "holds 300 images"),
        (["rla", "--background-samples", tmp_path / "draws.npy"], "makes no use"),
    ):
        capsys.readouterr()
        assert invert("--method", *flags) != 0
        assert message in capsys.readouterr().err
