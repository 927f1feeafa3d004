"""No command replaces a file that it did not write."""

from pathlib import Path

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import disc
from scatterbench.cli import main

pytestmark = pytest.mark.usefixtures("scratch")
EXPORT = ["export", "single", "--matrix", "smoke", "--cases", "1", "--cores", "1", "--out"]
INVERT, SCORE = (
    ["invert", "scan.parquet", "--method", "born", "--out", "."],
    ["score", "cases.h5", "mine.npy", "--out", "."],
)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["simulate", "d.csv", "--k", "1"], "d.csv"),
        (["simulate", "d.parquet", "--k", "1"], "d.parquet"),
        ([*EXPORT, "d.h5"], "d.h5"),
        *((INVERT, name) for name in ("contrast.png", "misfit.parquet")),
        *((SCORE, name) for name in ("scores.parquet", "leaderboard.md", "leaderboard.parquet")),
    ],
)
def test_a_foreign_file_stays_until_force_is_given_and_a_command_runs_twice(command, name, capsys):
    disc().save("scan.parquet")
    if command is SCORE:
        assert main([*EXPORT, "cases.h5"]) == 0
        np.save("mine.npy", np.zeros((1, 128, 128)))
    Path(name).write_text("precious")
    assert main(command) == 1
    assert "--force" in capsys.readouterr().err and Path(name).read_text() == "precious"
    assert [main([*command, "--force"]), main(command)] == [0, 0]


@pytest.mark.parametrize("name", ["d.csv", "d.parquet"])
def test_simulated_data_that_a_user_has_changed_are_the_users(name):
    assert main(["simulate", name, "--k", "1"]) == 0
    if name.endswith("csv"):
        Path(name).write_text(Path(name).read_text() + "\n")
    else:
        sb.load(name).save(name)
    assert main(["simulate", name, "--k", "1"]) == 1
