"""Run one job of the workflow: `run_job.py JSON`, as written by scatterbench.suite.workflow."""

import json
import sys
from pkgutil import resolve_name

from scatterbench.plugins import load_plugin

job = json.loads(sys.argv[1])
for plugin in job["plugins"]:
    load_plugin(plugin)
resolve_name(f"scatterbench.{job['function']}")(**job["arguments"])
