"""Bad settings are refused."""

import numpy as np
import pytest

import scatterbench as sb


@pytest.mark.parametrize(
    ("bounds", "message"), [((2, 1), "low < high"), ((1, 3), "permittivity less 1"), (3, "pair"), ((0, np.nan), "low")]
)
def test_bad_bounds_are_refused(bounds, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Settings(bounds=bounds)
