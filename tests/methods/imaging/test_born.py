"""The Born approximation, within and beyond its range."""

import scatterbench as sb
from exact_discs import CENTRE, RING, X, Y, disc, headings
from scatterbench.forward.radial import radial_field
from support import distance, gaussian


def test_born_is_right_for_a_weak_object_and_is_doubted_for_a_strong_one():
    lump = gaussian(0.01, CENTRE, 4)
    field = [radial_field(lambda r: lump(CENTRE[0] + r, CENTRE[1]), k, RING, 1.6, CENTRE) for k in (2, 4)]
    assert distance(sb.estimate("born", sb.Measurements([2, 4], field, RING))(X, Y), lump(X, Y)) < 0.08
    assert "the fit is poor" in headings(sb.diagnose(sb.estimate("born", disc(1.5)), disc(1.5)))
