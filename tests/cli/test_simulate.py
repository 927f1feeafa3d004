"""The command `simulate`."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.cli import main
from support import distance

pytestmark = pytest.mark.filterwarnings("error")


def test_the_command_takes_pixels_and_writes_a_pattern(tmp_path):
    pixels = np.random.default_rng(0).random((7, 7)) / 4
    np.save(tmp_path / "q.npy", pixels)
    flags = ["--pixels", str(tmp_path / "q.npy"), "--k", "10", "--width", "0.5", "--far-field"]
    assert main(["simulate", str(tmp_path / "scan.csv"), *flags]) == 0
    expected = sb.simulate(pixels, [10], sb.Acquisition.ring(far_field=True), width=0.5)
    assert distance(sb.load(tmp_path / "scan.csv").field, expected.field) < 1e-4
    assert main(["simulate", str(tmp_path / "q.npy"), *flags]) == 1
    assert np.array_equal(np.load(tmp_path / "q.npy"), pixels)
