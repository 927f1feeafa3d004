"""The worked pages on sound and on light, and data that simulate writes for a rig."""

import shlex

import numpy as np
import pandas as pd
import pytest

from scatterbench.cli import main
from support import blocks
from tank_files import written

pytestmark = pytest.mark.usefixtures("scratch")
RING = (
    "host: {speed: 1500}\ndomain: {radius: 0.012, centre: [0.05, 0]}\nfrequencies: [1e+5, 2e+5]\nantennas: places.csv"
)
LINE = """
host: {refractive_index: 1.33}
wavelengths: 6e-7
sources: {plane_waves: true, count: 16}
receivers: {turning: true, count: 32, spacing: -6e-8, distance: 0}
"""


def at(folder, column, x, y, radius):
    table = pd.read_parquet(f"{folder}/contrast.parquet")
    return table[column][np.hypot(table.x - x, table.y - y) < radius].mean()


@pytest.mark.parametrize(
    ("page", "column", "expected", "within"),
    [
        ("guide/ultrasound.md", "speed", {(0.004, -0.003, 0.003): 1560, (-0.009, 0.005, 0.003): 1500}, 3),
        ("guide/sinogram.md", "refractive_index", {(6e-7, 4e-7, 4e-7): 1.385, (-1e-6, -5e-7, 4e-7): 1.365}, 0.002),
    ],
)
def test_the_worked_example(page, column, expected, within, capsys):
    exec(blocks(page, "python")[0], {})
    words = shlex.split(blocks(page, "sh")[0])[1:]
    written(words[words.index("--rig") + 1], blocks(page, "yaml")[0])
    assert main(words) == 0
    assert "warning" not in capsys.readouterr().err
    assert [at(words[-1], column, *place) for place in expected] == pytest.approx(list(expected.values()), abs=within)


@pytest.mark.parametrize(
    ("rig", "column", "host", "value", "place"),
    [(RING, "speed", 1500, 1550, (0.053, 0, 0.002)), (LINE, "refractive_index", 1.33, 1.37, (2.4e-7, 0, 1.5e-7))],
)
def test_simulate_writes_data_for_a_rig_from_an_image_in_its_units(rig, column, host, value, place):
    angles, x = np.linspace(0, 2 * np.pi, 17)[:-1], np.linspace(-1, 1, 64)
    np.savetxt("places.csv", np.column_stack([0.05 + 0.03 * np.cos(angles), 0.03 * np.sin(angles)]), delimiter=",")
    np.save("image.npy", np.where(np.hypot(x[:, None] - 0.25, x) < 0.4, value, host))
    assert (
        main(["simulate", "scan.parquet", "--rig", written("rig.yaml", rig), "--pixels", "image.npy", "--tol", "3e-3"])
        == 0
    )
    assert main(["invert", "scan.parquet", "--rig", "rig.yaml"]) == 0
    assert at("inversion", column, *place) == pytest.approx(value, abs=0.1 * (value - host))


@pytest.mark.parametrize("side", [1500, 1.5, 25])
def test_an_image_whose_sides_are_far_from_zero_is_no_contrast(side, capsys):
    np.save("image.npy", side * np.pad(np.full((8, 8), 1.03), 8, constant_values=1))
    command = ["simulate", "--pixels", "image.npy", "--k", "1", "--tol", "1e-2"]
    assert main(command) == 1
    assert "far from the contrast 0" in capsys.readouterr().err
    assert main([*command, "--quantity", "speed"]) == 0
