"""Faults that the direct waves show are mended before any picture is made."""

import logging

import numpy as np
import pytest

import scatterbench as sb
from support import distance
from tank_files import RIG, quietly, tank, written

pytestmark = pytest.mark.usefixtures("scratch")
TANK = tank(n=14)
TOTAL, EMPTY = TANK.recorded()
EXCHANGED = np.r_[:3, 4, 3, 5:14]


@pytest.fixture
def load(caplog):
    def with_notes(rig=RIG, **arrays):
        np.savez("scan.npz", f=TANK.hertz, **{"total": TOTAL, "incident": EMPTY} | arrays)
        with caplog.at_level(logging.INFO, "scatterbench.files"):
            return quietly("scan.npz", rig=written("rig.yaml", rig.replace("count: 6", "count: 14"))), caplog.text

    return with_notes


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"total": EMPTY, "incident": TOTAL}, "look swapped"),
        (
            {name: one[:, EXCHANGED][:, :, EXCHANGED] for name, one in {"total": TOTAL, "incident": EMPTY}.items()},
            "4 and port 5 are exchanged",
        ),
        ({"rig": RIG.replace("25", "24.5")}, "not 24.5"),
    ],
)
def test_a_slip_is_mended_and_named(load, changes, note):
    data, notes = load(**changes)
    assert note in notes
    assert distance(data.field, TANK.scattered) < 0.01


def test_a_dead_port_is_left_out_and_named(load):
    alive = np.outer(*2 * [np.arange(14) != 4])
    data, notes = load(total=TOTAL * (alive + 1e-7), incident=EMPTY * (alive + 1e-7))
    assert "port 5" in notes
    assert distance(data.field, TANK.scattered * alive) < 1e-6


def test_values_that_are_nan_are_left_out_and_counted(load):
    total = TOTAL.copy()
    total[0, 2, 7] = total[1, 5, 1] = np.nan
    data, notes = load(total=total)
    assert "Left out the 2 of" in notes
    assert np.isinf(data.deviation[np.isnan(total)]).all()
    assert distance(data.field, TANK.scattered * ~np.isnan(total)) < 1e-6


def test_a_total_field_that_is_given_as_the_scattered_one_is_refused():
    many = tank(n=32)
    np.savez("scan.npz", f=many.hertz, field=many.incident + many.scattered)
    rig = RIG.replace("count: 6", "count: 32").replace("0.07", "0.04")
    with pytest.raises(sb.InputError, match="looks like a total field"):
        sb.load("scan.npz", rig=written("rig.yaml", rig))
