"""Random numbers depend on their seed and their labels alone."""

import subprocess
import sys

from scatterbench.seeds import generator


def test_draws_are_the_same_in_another_process():
    code = "from scatterbench.seeds import generator; print(generator(7, 'a', 3).random())"
    assert float(subprocess.check_output([sys.executable, "-c", code])) == generator(7, "a", 3).random()
