"""Sharing work among the cores."""

import pytest

from scatterbench.runtime.cores import each, using_cores


@pytest.mark.parametrize("cores", [1, 3])
def test_each_keeps_the_order_nests_and_runs_everything(cores):
    done = []

    def fail_first(index):
        done.append(index)
        return 1 / index

    with using_cores(cores):
        assert each(lambda i: each(lambda j: (i, j), range(3)), range(4)) == [
            [(i, j) for j in range(3)] for i in range(4)
        ]
        with pytest.raises(ZeroDivisionError):
            each(fail_first, range(5))
    assert sorted(done) == list(range(5))
