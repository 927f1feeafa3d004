"""Problems that are too large are refused, by the limit that holds."""

import pytest

import scatterbench as sb
from exact_lumps import FEW
from support import gaussian

both_solvers = pytest.mark.parametrize("solver", ["spectral", "hps"])


@pytest.mark.filterwarnings("error")
@both_solvers
def test_too_large_a_problem_is_refused_with_estimate_and_limit(solver, monkeypatch):
    monkeypatch.setenv("SCATTERBENCH_MEMORY_GB", "0.1")
    with pytest.raises(sb.TooLargeError, match=r"needs about [\d.]+ GB of memory and the limit is 0.1 GB"):
        sb.simulate(gaussian(0.1), [1, 90], FEW, solver=solver)


@pytest.mark.filterwarnings("error")
def test_too_large_a_sharp_problem_is_refused_before_any_solve(monkeypatch):
    monkeypatch.setenv("SCATTERBENCH_MEMORY_GB", "0.035")  # enough for the coarse pilot solve alone
    monkeypatch.setattr("scatterbench.forward.model.ForwardModel.solve", lambda *_, **__: pytest.fail("it solved"))
    with pytest.raises(sb.TooLargeError):
        sb.simulate(lambda x, y: 0.5 * (x**2 + y**2 < 1), [1, 20], FEW, tol=1e-4)
