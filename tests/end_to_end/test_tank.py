"""From a laboratory's files to a map of permittivity, with one command."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.files.rig.schema import read_rig
from support import blocks
from tank_files import HOST, RIG, circle, line_sources, written

pytestmark = pytest.mark.usefixtures("scratch")


def around(table, x, y, radius):
    return table[np.hypot(table.x - x, table.y - y) < radius].mean()


def test_the_worked_example(capsys):
    exec(blocks("guide/tank.md", "python")[0], {})
    written("rig.yaml", blocks("guide/tank.md", "yaml")[0])
    assert main(shlex.split(blocks("guide/tank.md", "sh")[0])[1:]) == 0
    output = capsys.readouterr()
    assert "The model explains the empty measurement with a misfit of 0.0%" in output.out
    assert "warning" not in output.err
    table = pd.read_parquet("tank/contrast.parquet")
    rod, liquid = around(table, 0.02, -0.015, 0.005), around(table, -0.03, 0.02, 0.02)
    assert (rod.permittivity, liquid.permittivity) == pytest.approx((40, 25), rel=0.1)
    assert (rod.conductivity, liquid.conductivity) == pytest.approx((0.7, 0.3), rel=0.25)
    assert Path("tank/contrast.png").exists()


def test_the_rig_of_the_reference_is_valid():
    (text,) = blocks("reference/rig.md", "yaml")
    assert read_rig(Path(written("rig.yaml", text))).host == sb.Dielectric(50, 0.5)


def test_a_known_background_leaves_the_object_alone(capsys):
    def lump(x, y):
        return 0.2 * np.exp(-((x - 0.02) ** 2 + y**2) / 0.012**2)

    centres = 0.14 * (np.arange(32) - 15.5) / 32
    phantom = 0.5 * np.exp(-((centres[:, None] + 0.015) ** 2 + centres**2) / 0.02**2)
    k, antennas = HOST.wavenumber([1e9]), circle(12, 0.11)
    ring, options = sb.Acquisition(antennas, antennas, kind="point"), {"width": 0.14, "host": HOST, "tol": 1e-3}
    empty = line_sources(k[0], antennas, antennas) + sb.simulate(phantom, k, ring, **options).field
    added = sb.simulate(lump, k, ring, relative_to=phantom, **options).field
    np.savez("scan.npz", f=1e9, total=2j * (empty + added), incident=2j * empty)
    np.save("phantom.npy", phantom)
    written("rig.yaml", RIG.replace("count: 6, radius: 0.09", "count: 12, radius: 0.11"))

    assert main(["invert", "scan.npz", "--rig", "rig.yaml", "--known-background", "phantom.npy"]) == 0
    assert "calibration" not in capsys.readouterr().err
    table = pd.read_parquet("inversion/contrast.parquet")
    assert around(table, 0.02, 0, 0.008).contrast == pytest.approx(0.16, abs=0.04)
    beside = around(table, -0.015, 0, 0.004)
    assert abs(beside.contrast) < 0.02
    assert beside.permittivity == pytest.approx(1.5 * 25, rel=0.05)
