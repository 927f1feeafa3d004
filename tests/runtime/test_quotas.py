"""The limits of control groups, in both of their versions."""

import pytest

from scatterbench.runtime.quotas import core_limits, memory_limits


def tree(root, listing, files):
    for name, text in {"proc/self/cgroup": listing, **{f"sys/fs/cgroup/{name}": files[name] for name in files}}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return root


@pytest.mark.parametrize(
    ("listing", "files"),
    [
        ("0::/slurm/job_7/step_0", {"slurm/job_7/memory.max": "2000", "slurm/job_7/step_0/memory.max": "max"}),
        ("0::/", {"memory.max": "2000"}),
        ("5:cpu:/other\n4:memory:/job_7", {"memory/job_7/memory.limit_in_bytes": "2000", "other/memory.max": "1"}),
    ],
)
def test_the_limit_of_any_enclosing_control_group_is_seen(tmp_path, listing, files):
    assert memory_limits(tree(tmp_path, listing, files)) == [2000]


@pytest.mark.parametrize(
    ("listing", "files", "limits"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, [3]),
        ("0::/pod/box", {"pod/cpu.max": "50000 100000", "pod/box/cpu.max": "max 100000"}, [1]),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, [2]),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_a_quota_of_processor_time_counts_as_cores(tmp_path, listing, files, limits):
    assert core_limits(tree(tmp_path, listing, files)) == limits
