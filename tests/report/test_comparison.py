"""A run beside the reference run."""

import numpy as np

from result_rows import cells
from scatterbench.report.comparison import compare


def test_the_comparison_flags_a_changed_cell_and_skips_other_settings():
    reference = cells(*({"error": error, "sample": np.nan} for error in (0.5, 0.03, 0.13, 0.9)))
    ours = reference.assign(error=reference.error * [1.005, 1.005, 1.03, 1.005])
    assert compare(ours, reference).within_tolerance.tolist() == [True, True, False, True]
    assert compare(ours.assign(cell="another seed"), reference).empty
    assert compare(ours.assign(alpha_factor=10.0), reference).empty
