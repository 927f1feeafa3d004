"""Angles and positions in a file of their own."""

import numpy as np
import pytest

from scatterbench.errors import InputError
from scatterbench.files.rig.places import read_places


@pytest.fixture
def read(tmp_path):
    def places(text, columns=(2, 3)):
        (tmp_path / "a").write_text(text)
        return np.array(read_places(tmp_path / "a", columns))

    return places


@pytest.mark.parametrize(
    "text",
    [
        "0.05 0\n0 -0.04\n",
        "Ring of 2024\nx;y\n0,05;0\n\n0;-0,04\n",
        "y,x\n0,0.05\n-0.04,0\n",
        "port,x (mm),y (mm),note\n1,50.0,0,good\n2,0,-40.0,new\n",
        "# x_mm y_mm\n50 0  # first\n0 -40\n",
    ],
)
def test_positions(read, text):
    assert read(text) == pytest.approx(np.array([[0.05, 0], [0, -0.04]]))


@pytest.mark.parametrize("text", ["0\n90\n", "0, 90", "angle (rad)\n0\n1.5707963\n"])
def test_angles(read, text):
    assert read(text, (1,)) == pytest.approx([0, 90])


@pytest.mark.parametrize("cell", ["NaN", "n/a", "#DIV/0!", "about 0.05"])
@pytest.mark.parametrize("row", [0, 1])
def test_a_row_that_is_no_place_is_never_skipped(read, cell, row):
    rows = ["0.05,0.0", "0.0,0.04", "0.01,0.02", "0.03,0.01"]
    rows[row] = f"{cell},0.0"
    with pytest.raises(InputError):
        read("\n".join(["x,y", *rows]))
