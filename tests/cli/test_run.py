"""scatterbench run, which hands its flags and its process over to Snakemake."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from snakemake.cli import parse_args

import scatterbench as sb
from scatterbench.cli.flags import build_parser
from scatterbench.cli.run import snakemake_arguments

SLEEPER = """
import pathlib, time, scatterbench as sb
@sb.estimator("sleeper")
def sleeper(data, knowledge):
    pathlib.Path("asleep").touch()
    time.sleep(600)
"""


def as_snakemake_reads(*words):
    arguments, arguments.snakemake = build_parser().parse_known_args(["run", *words])
    return parse_args(snakemake_arguments(arguments))[1]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--config", "matrix=smoke"], {"config": ["matrix=smoke"], "cores": psutil.cpu_count()}),
        (["-c", "1", "teaser"], {"cores": 1, "targets": ["teaser"], "config": None}),
        (["-c1"], {"cores": 1}),
        (["-j", "1"], {"cores": None, "jobs": 1}),
        (["--matrix", "quick", "--cores", "1", "a"], {"config": ["matrix=quick"], "cores": 1, "targets": ["a"]}),
        (["--slurm", "-j", "7"], {"executor": "slurm", "jobs": 7}),
    ],
)
def test_snakemake_s_flags_are_honoured(words, expected):
    read = as_snakemake_reads(*words)
    assert {name: getattr(read, name) for name in expected} == expected


@pytest.mark.parametrize(
    "words",
    [
        ["--matrix", "quick", "--config", "matrix=smoke"],
        ["--cores", "2", "-c", "1"],
        ["-s", "x"],
        ["--slurm", "-e", "local"],
    ],
)
def test_flags_that_contradict_are_refused(words):
    with pytest.raises(sb.InputError):
        as_snakemake_reads(*words)


def test_an_interrupt_ends_snakemake_and_its_jobs(tmp_path):
    (tmp_path / "sleeper.py").write_text(SLEEPER)
    (tmp_path / "m.yaml").write_text("plugins: [sleeper.py]\nexperiments: {a: {methods: sleeper, k: 1}}")
    command = [sys.executable, "-m", "scatterbench", "run", "--matrix", "m.yaml"]
    # A shell's background job ignores Ctrl-C, and would pass that on.
    as_in_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, **as_in_a_terminal) as process:
        while process.poll() is None and not (tmp_path / "asleep").exists():
            time.sleep(0.1)
        descendants = psutil.Process(process.pid).children(recursive=True)
        assert psutil.Process(process.pid).cmdline()[1:3] == ["-m", "snakemake"]
        os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C does
        assert process.wait(120) != 0
    assert descendants
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in psutil.wait_procs(descendants, 5)[1])
