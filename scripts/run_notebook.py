"""Execute one notebook: `run_notebook.py TEMPLATE OUTPUT RESULTS EXPERIMENT`."""

import sys

from scatterbench.suite.notebook import execute

execute(*sys.argv[1:])
