import re

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.solvers import chosen_solver, solver_for
from scatterbench.problem.domain import Domain
from support import gaussian


def test_the_size_chooses_unless_the_user_does():
    assert [solver_for("auto", width) for width in (25, 25.1, 200)] == ["spectral", "elements", "elements"]
    assert solver_for("hps", 100) == "hps"


def test_the_advice_past_the_limit_is_true():
    water, frequencies = sb.Fluid(1500), np.array([1e6, 1.9e6, 2.5e6, 3e6])
    k = water.wavenumber(frequencies).real
    with pytest.raises(
        sb.TooLargeError, match=r"300 wavelengths .* 2 of 4 frequencies that lie above 1.9e\+06 Hz"
    ) as error:
        sb.simulate(gaussian(0.1), k, sb.Acquisition.ring(), width=0.15, host=water)
    narrower = float(re.search(r"at most (\S+) wide", str(error.value))[1])
    assert chosen_solver("auto", k[:2], Domain(0.15), water) == chosen_solver("auto", k, Domain(narrower), water)
