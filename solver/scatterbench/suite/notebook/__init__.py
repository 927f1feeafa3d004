"""Running the notebooks."""

import sys

# jsonschema imports this optional checker of IRIs where Jupyter has installed it. That takes two seconds,
# and notebooks do not need it.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
