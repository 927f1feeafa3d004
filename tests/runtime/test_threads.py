"""The library on several threads of someone's process."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import scatterbench as sb
from support import gaussian


def test_threads_give_the_serial_results_and_leave_blas_as_it_was(ring):
    def reconstruct(index):
        wavenumbers = np.array([1.0, 2.0]) + 0.01 * (index % 3)  # some share a grid, and none is cached yet
        return sb.invert(sb.simulate(gaussian(0.1 + 0.02 * index), wavenumbers, ring, tol=1e-4)).coefficients

    sb.simulate(gaussian(0.1), [1.0], ring)  # loads every BLAS
    with threadpool_limits(3, "blas"), ThreadPoolExecutor(6) as pool:
        before = [library["num_threads"] for library in threadpool_info()]
        together = list(pool.map(reconstruct, range(12)))
        assert [library["num_threads"] for library in threadpool_info()] == before
    assert np.array(together) == pytest.approx(np.array([reconstruct(index) for index in range(12)]), abs=1e-7)
