"""The blocks of samples that jobs take."""

from hypothesis import given
from hypothesis import strategies as st

from scatterbench.suite.matrix.series import blocks


@given(st.integers(1, 5000), st.integers(0, 5000), st.integers(1, 100), st.integers(1, 500))
def test_more_samples_only_add_blocks(n, more, least, most):
    n = max(n, least)
    few, many = blocks(n, least, most), blocks(n + more, least, most)
    assert many[: len(few)] == few
    assert [block.start for block in many] == [0, *(block.stop for block in many[:-1])]
    assert all(0 < block.stop - block.start <= most for block in many)
    assert n <= few[-1].stop < 4 / 3 * n + least
