"""The cache of set-up: races, damage, changes of the code, and that it changes no number."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from scatterbench.locations import PACKAGE
from scatterbench.runtime import disk_cache

INVERSION = """
import scatterbench as sb, numpy as np
data = sb.simulate(lambda x, y: 0.3 * np.exp(-5 * (x * x + y * y)), [1, 3], sb.Acquisition.ring(16, 24), tol=1e-4)
print(sb.invert(data).coefficients.tobytes().hex())
"""


@pytest.fixture
def counted(tmp_path, monkeypatch):
    monkeypatch.setenv(disk_cache.VARIABLE, str(tmp_path))
    calls = []

    @disk_cache.on_disk
    def doubled(values):
        calls.append(values)
        return 2 * values, values

    return doubled, calls


def test_racing_writers_leave_one_whole_entry(counted, tmp_path):
    doubled, calls = counted
    with ThreadPoolExecutor(8) as pool:
        assert all(found[0][-1] == 199_998 for found in pool.map(doubled, [np.arange(100_000)] * 32))
    calls.clear()
    assert doubled(np.arange(100_000))[0][-1] == 199_998 and not calls
    assert len(list(tmp_path.glob("*/*"))) == 1


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-40], lambda b: b[:500] + b"?" + b[501:]])
def test_a_damaged_entry_is_made_again(counted, tmp_path, damage):
    (doubled, calls), values = counted, np.arange(1000.0)
    doubled(values)
    (entry,) = tmp_path.glob("*/*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert np.array_equal(doubled(values)[0], 2 * values) and np.array_equal(doubled(values)[0], 2 * values)
    assert len(calls) == 2


def test_an_edit_to_any_cached_function_gets_new_entries(tmp_path):
    """On a copy of the real package, so that this fails if the cache looks for the source in the wrong place."""
    package = shutil.copytree(PACKAGE, tmp_path / "scatterbench", ignore=shutil.ignore_patterns("__pycache__"))
    users = [file for file in package.rglob("*.py") if "@on_disk" in file.read_text()]
    command = [sys.executable, "-c", "from scatterbench.runtime.disk_cache import _code; print(_code())"]
    names = {subprocess.check_output(command, cwd=tmp_path)}
    for file in users:
        file.write_text(file.read_text() + "# edited\n")
        names.add(subprocess.check_output(command, cwd=tmp_path))
    assert users and len(names) == len(users) + 1


def test_a_folder_that_cannot_be_written_costs_only_time(counted, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv(disk_cache.VARIABLE, str(tmp_path / "file"))
    assert counted[0](np.ones(1))[0] == 2


def test_an_inversion_is_the_same_with_no_cache_an_empty_one_and_a_full_one(tmp_path):
    outputs = {
        subprocess.check_output([sys.executable, "-c", INVERSION], env=os.environ | {disk_cache.VARIABLE: folder})
        for folder in ("", str(tmp_path), str(tmp_path))
    }
    assert len(outputs) == 1
    assert len({entry.name.split("-")[0] for entry in tmp_path.glob("*/*")}) == 4
