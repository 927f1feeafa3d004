"""A turning detector, against fixed receivers at the same places."""

import numpy as np
import pytest

import scatterbench as sb
from support import distance, gaussian

K, LUMP = [12.0], gaussian(0.2, (0.3, -0.2), 6)
SOURCES, LINE = sb.Acquisition.ring(5).sources, np.column_stack([np.full(21, 3.0), np.linspace(1.5, -1.5, 21)])
TURNING = sb.Acquisition(SOURCES, LINE, turning=True)


@pytest.mark.parametrize("solver", ["spectral", "elements"])
def test_it_records_the_field_on_a_line_across_each_wave(solver):
    field = sb.simulate(LUMP, K, TURNING, tol=1e-3, solver=solver).field[0]
    for row, (cos, sin) in zip(field, SOURCES, strict=True):
        fixed = sb.Acquisition([[cos, sin]], LINE @ [[cos, sin], [-sin, cos]])
        assert distance(row, sb.simulate(LUMP, K, fixed, tol=1e-5).field[0, 0]) < 3e-3


def test_the_operator_has_its_field_and_an_adjoint():
    operator, rng = sb.Operator(TURNING, K, n_pixels=48, tol=1e-3), np.random.default_rng(0)
    q = LUMP(operator.centres[:, None], operator.centres)
    assert distance(operator(q), sb.simulate(LUMP, K, TURNING, tol=1e-4).field) < 0.02
    jacobian, change, weights = (
        operator.jacobian(q),
        rng.standard_normal(48**2),
        rng.standard_normal((105, 2)) @ [1, 1j],
    )
    assert np.vdot(weights, jacobian @ change) == pytest.approx(np.vdot(jacobian.rmatvec(weights), change), rel=1e-6)


@pytest.mark.parametrize("method", ["born", "rytov", "csi", "tv", "rla", "separate"])
def test_every_kind_of_method_inverts_it(method):
    lump, line = gaussian(0.1, (0.3, -0.2), 8), np.column_stack([np.full(40, 0.5), np.linspace(3, -3, 40)])
    data = sb.simulate(lump, [3.0, 6.0], sb.Acquisition(sb.Acquisition.ring(16).sources, line, turning=True), tol=1e-3)
    x = np.linspace(-1.5, 1.5, 31)
    assert distance(sb.estimate(method, data)(x[:, None], x), lump(x[:, None], x)) < 0.3
