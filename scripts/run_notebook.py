"""Execute one notebook: `run_notebook.py TEMPLATE OUTPUT RESULTS EXPERIMENT`."""

import sys
from pkgutil import resolve_name

# jsonschema imports this optional checker of IRIs where Jupyter has installed it. That takes two seconds,
# and notebooks do not need it.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

resolve_name("scatterbench.suite.notebook.execute")(*sys.argv[1:])
