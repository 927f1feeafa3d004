# What the rules share. `jobs` is a job of the plan, or a mapping from the wildcard `key` to jobs.

from scatterbench.suite.locations import WORKFLOW
from scatterbench.suite.workflow import serialized

ENVIRONMENT = str(WORKFLOW / "environment.yml")
# A bare `python` is the wrong one when the environment is not activated.
RUN_JOB = [sys.executable, str(WORKFLOW / "scripts" / "run_job.py")]
RUN_NOTEBOOK = [sys.executable, str(WORKFLOW / "scripts" / "run_notebook.py")]


def of_job(jobs, read):
    return lambda wildcards: read(jobs[wildcards.key] if isinstance(jobs, dict) else jobs)


def data_of(jobs):
    return of_job(jobs, lambda job: job.data)


def code_of(jobs):
    return of_job(jobs, lambda job: job.code)


def call_of(jobs):
    return of_job(jobs, lambda job: [*RUN_JOB, serialized(job)])


def minutes_of(jobs):
    """Allows two seconds for an inversion at one wavenumber, several times what the slowest here takes."""
    return of_job(jobs, lambda job: 10 + job.inversions // 30)
