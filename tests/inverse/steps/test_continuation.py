"""The climb through the wavenumbers."""

import scatterbench as sb
from scatterbench.errors import AccuracyError
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.steps.continuation import climb
from scatterbench.media.pixels import pixel_centres
from support import gaussian

LUMP, POINTS = gaussian(0.2, (0.2, -0.1), 3), pixel_centres(32)


def test_a_climb_that_fails_keeps_what_it_has(ring):
    seen = []
    problem = Problem(sb.simulate(LUMP, [3, 1, 2], ring, tol=1e-2), sb.Settings(progress=seen.append))

    def advance(state, band):
        if band[0].k == 2:
            raise AccuracyError
        return state + band[0].k, [sb.Record(band[0].k, 1, 0.0, "step")]

    states, records = climb(problem, 10, advance)
    assert states == [11]
    assert [record.reason for record in problem.completed(records)] == ["step", "unresolved", "unresolved"]
    assert [record.k for record in seen] == [1, 2, 3]
