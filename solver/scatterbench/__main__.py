"""python -m scatterbench"""

import sys

from scatterbench.cli import main

sys.exit(main())
