"""A new basis and a new prior, as the developers' page shows them."""

import re

import numpy as np
import pytest

from support import ROOT


def test_the_basis_and_the_prior_of_the_developers_page():
    blocks = re.findall("```python\n(.*?)```", (ROOT / "docs/development.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["image"](0.2, -0.1) == pytest.approx(0.2, abs=0.02)
    assert 0 < np.count_nonzero(names["descents"][-1].x) < 50
