"""The rig that an error proposes says only what the file shows."""

import re

import numpy as np
import pytest

import scatterbench as sb
from support import distance
from tank_files import tank, with_warnings, written

pytestmark = pytest.mark.usefixtures("scratch")
TANK = tank()
TOTAL, EMPTY = (np.moveaxis(one, 0, 2) for one in TANK.recorded())


def proposed(**arrays):
    np.savez("scan.npz", **arrays)
    with pytest.raises(sb.InputError, match="Fill in this rig") as caught:
        sb.load("scan.npz")
    return str(caught.value).partition("\n\n")[2]


def test_the_proposed_rig_gives_the_field():
    rig, values = (
        proposed(S_empty=EMPTY, S_rod=TOTAL, photo=np.ones((50, 50)), f=TANK.hertz),
        iter(["25", "0.3", "0.07", "0.09"]),
    )
    data = with_warnings("scan.npz", rig=written("rig.yaml", re.sub("FILL", lambda _: next(values), rig)))[0]
    assert distance(data.field, TANK.scattered) < 1e-8


@pytest.mark.parametrize(
    "arrays",
    [
        {"re_1": TOTAL.real, "im_1": TOTAL.imag},
        {"amplitude": abs(TOTAL), "phase": np.angle(TOTAL)},
        {"Ex": TOTAL, "Ey": EMPTY},
        {"reflected": TOTAL, "pair": EMPTY},
    ],
)
def test_arrays_of_unknown_meaning_are_left_to_fill_in(arrays):
    assert "arrays: {total: FILL}" in proposed(**arrays)
