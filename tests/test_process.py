"""The library as a guest in someone's process: threads, memory limits, and plugins."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import scatterbench as sb
from scatterbench.forward.memory import cgroup_limits
from support import gaussian, run


def test_threads_give_the_serial_results_and_leave_blas_as_it_was(ring):
    def reconstruct(index):
        wavenumbers = np.array([1.0, 2.0]) + 0.01 * (index % 3)  # some share a grid, and none is cached yet
        return sb.invert(sb.simulate(gaussian(0.1 + 0.02 * index), wavenumbers, ring, tol=1e-4)).coefficients

    sb.simulate(gaussian(0.1), [1.0], ring)  # loads every BLAS
    with threadpool_limits(3, "blas"), ThreadPoolExecutor(6) as pool:
        before = [library["num_threads"] for library in threadpool_info()]
        together = list(pool.map(reconstruct, range(12)))
        assert [library["num_threads"] for library in threadpool_info()] == before
    assert np.array(together) == pytest.approx(np.array([reconstruct(index) for index in range(12)]), abs=1e-7)


@pytest.mark.parametrize(
    ("listing", "files"),
    [
        ("0::/slurm/job_7/step_0", {"slurm/job_7/memory.max": "2000", "slurm/job_7/step_0/memory.max": "max"}),
        ("0::/", {"memory.max": "2000"}),
        ("5:cpu:/other\n4:memory:/job_7", {"memory/job_7/memory.limit_in_bytes": "2000", "other/memory.max": "1"}),
    ],
)
def test_the_limit_of_any_enclosing_control_group_is_seen(tmp_path, listing, files):
    for name, text in {"proc/self/cgroup": listing, **{f"sys/fs/cgroup/{name}": files[name] for name in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cgroup_limits(tmp_path) == [2000]


def test_plugins_import_their_own_neighbours_and_each_other(tmp_path):
    method = """
import scatterbench as sb, helper
@sb.estimator("{0}")
def method(data, knowledge):
    print("{0} has", helper.NAME)
    return sb.estimate("{1}", data)
"""
    files = {
        "a/plugin.py": "import first\n" + method.format("outer", "inner"),
        "a/first.py": method.format("first", "rla"),
        "b/plugin.py": method.format("inner", "first"),
        "a/helper.py": "NAME = 'a'",
        "b/helper.py": "NAME = 'b'",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    sb.simulate(gaussian(0.1), [1.0], sb.Acquisition.ring(4, 8)).save(tmp_path / "scan.parquet")
    plugins = [word for name in ("a/plugin.py", "a/first.py", "b/plugin.py") for word in ("--plugin", name)]
    log = run(
        [sys.executable, "-m", "scatterbench", "invert", "scan.parquet", "--method", "outer", *plugins], cwd=tmp_path
    )
    assert "outer has a\ninner has b\nfirst has a\n" in log


def test_a_plugin_keeps_a_name_that_the_package_took_after_its_first_release():
    program = """
import scatterbench as sb
from scatterbench.media.catalogue import SCATTERERS
sb.scatterer("austria")(lambda x, y: 0 * x + 0.125)
sb.estimator("born")(lambda data, knowledge: sb.Reconstruction([1], [[[7.0]]]))
data = sb.Measurements([1], [[[0, 0]]], sb.Acquisition.ring(1, 2))
print(sb.estimate("born", data).coefficients.item(), SCATTERERS["austria"](0.0, 0.0))
for name in ("born", "sisdp"):
    try:
        sb.estimator(name)(print)
    except sb.InputError as error:
        print(error)
"""
    taken = [f"the method name {name!r} is taken" for name in ("born", "sisdp")]
    assert run([sys.executable, "-c", program]).splitlines() == ["7.0 0.125", *taken]
