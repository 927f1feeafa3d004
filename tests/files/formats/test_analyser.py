"""Folders of Touchstone files, as a switched analyser or a turntable saves them."""

from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.radial import mie_field
from support import distance
from tank_files import RIG, circle, quietly, tank, touchstone, with_warnings, written

pytestmark = pytest.mark.usefixtures("scratch")
TANK = tank()


def folders(pairs, name, both_ways=False, rig=RIG):
    for folder, fields in zip(("rod", "empty"), TANK.recorded(), strict=True):
        Path(folder).mkdir()
        written(f"{folder}/notes.txt", "not data")
        for pair in pairs:
            two = fields[:, *np.ix_(pair, pair)] * [[1], [both_ways]]
            written(f"{folder}/{name(*pair)}.s2p", touchstone(TANK.hertz, two))
    return {"path": "rod", "empty": "empty", "rig": written("rig.yaml", rig)}


@pytest.mark.parametrize(
    ("pairs", "name", "both_ways", "count"),
    [
        (combinations, lambda a, b: f"tx{a + 1:02}_rx{b + 1:02}", False, 15),
        (combinations, lambda a, b: f"run7 {a}-{b}", True, 30),
        (permutations, lambda a, b: f"Rx{b + 1}_Tx{a + 1}", False, 30),
    ],
)
def test_a_file_for_each_pair_gives_the_field(pairs, name, both_ways, count):
    data = quietly(**folders(list(pairs(range(6), 2)), name, both_ways))
    assert data.acquisition.mask.sum() == count
    assert distance(data.field, TANK.scattered * data.acquisition.mask) < 1e-6


def test_names_that_do_not_say_which_antennas_are_refused():
    with pytest.raises(sb.InputError, match="do not say which antennas"):
        sb.load(**folders([(0, 1), (1, 2)], lambda a, b: "abc"[a] + "abc"[b]))


def test_a_rig_of_another_count_is_refused():
    with pytest.raises(sb.InputError, match="the rig has 4 antennas, but the names of the files number 6"):
        sb.load(**folders(list(combinations(range(6), 2)), "{}_{}".format, rig=RIG.replace("count: 6", "count: 4")))


def test_one_antenna_on_a_turntable_gives_a_relative_field():
    hertz, places = np.array([1e9, 2e9]), circle(8, 0.2)
    ring = sb.Acquisition(places, places, kind="point", mask=np.eye(8, dtype=bool))
    field = (
        np.array([mie_field([0.02], [1.0], k, ring, (0.01, 0)) for k in 2 * np.pi * hertz / 299_792_458]) * ring.mask
    )
    for folder, share in (("rod", 1), ("empty", 0)):
        Path(folder).mkdir()
        for index in range(8):
            own = 0.2 + 0.1j + share * field[:, index, index, None, None].conj()
            written(f"{folder}/angle{45 * index}.s1p", touchstone(hertz, own))
    rig = written("rig.yaml", "domain: {radius: 0.06}\nantennas: {count: 8, radius: 0.2}")
    data, said = with_warnings("rod", empty="empty", rig=rig)
    assert distance(data.field, field) < 1e-6
    assert list(said) == ["relative"]
