"""The paper's truncation."""

from hypothesis import given
from hypothesis import strategies as st

from scatterbench.inverse.bases.sizes import visible_modes


@given(st.integers(2, 31))
def test_truncation_keeps_the_triangle(order):
    assert visible_modes(order / 2, 30).sum() == order * (order - 1) // 2
