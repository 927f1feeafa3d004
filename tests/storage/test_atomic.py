"""Files on a full disk, and what a killed process leaves behind."""

import subprocess
import sys
from pathlib import Path

import pytest

from scatterbench.storage.atomic import atomic_path

pytestmark = pytest.mark.usefixtures("scratch")
KILLED = """
import os
from scatterbench.storage.atomic import atomic_path
with atomic_path("a.txt") as scratch:
    scratch.write_text("half")
    os._exit(1)
"""


def test_a_dead_process_s_file_is_cleared_and_a_living_one_s_is_kept():
    subprocess.run([sys.executable, "-c", KILLED], check=False)
    assert len(list(Path().iterdir())) == 1
    with atomic_path("b.txt") as outer:
        outer.write_text("b")
        with atomic_path("a.txt") as inner:
            inner.write_text("a")
    assert sorted(path.read_text() for path in Path().iterdir()) == ["a", "b"]


@pytest.mark.parametrize(
    ("blocks", "command", "name"),
    [
        (20, "simulate a.parquet", "a.parquet"),
        (20, "simulate a.csv", "a.csv"),
        (20, "export single --matrix smoke --split train --cases 4 --cores 1 --out a.h5", "a.h5"),
        (20, "export single --matrix smoke --split train --cases 4 --cores 2 --out a.h5", "a.h5"),
        (600, "export single --matrix smoke --split train --cases 12 --cores 1 --out a.h5", "a.h5"),
    ],
)
def test_a_full_disk_gives_one_line_that_names_the_file(blocks, command, name):
    limited = ["sh", "-c", f'ulimit -f {blocks}; exec "$0" -B -m scatterbench {command}', sys.executable]
    result = subprocess.run(limited, capture_output=True, text=True, timeout=120, check=False)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "File too large" in line and name in line
    assert not Path(name).exists()
