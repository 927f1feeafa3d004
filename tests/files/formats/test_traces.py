"""Time traces of a rod in water, made from its series."""

from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import scatterbench as sb
from array_files import WRITERS
from scatterbench.files.formats import traces as reader
from scatterbench.forward.radial import mie_field
from support import distance
from tank_files import circle, line_sources, quietly, written

pytestmark = pytest.mark.usefixtures("scratch")
PLACES, RATE, AXES = circle(14, 0.03), 2e6, ("source", "receiver", "time")
RING = sb.Acquisition(PLACES, PLACES, kind="point", mask=~np.eye(14, dtype=bool))


def scattered(hertz):
    return (
        np.array([mie_field([0.005], [-0.06], 2 * np.pi * one / 1500, RING, (0.002, 0)) for one in hertz]) * RING.mask
    )


@cache
def traces(with_rod=True):
    hertz = np.fft.rfftfreq(256, 1 / RATE)[3:48]
    total = np.array([line_sources(2 * np.pi * one / 1500, PLACES, PLACES) for one in hertz]) + with_rod * scattered(
        hertz
    )
    pulse = np.exp(-(((hertz - 1.8e5) / 5e4) ** 2) + 2j * np.pi * hertz * 31e-6)
    return (
        1e4
        * np.einsum("f,fsr,ft->srt", pulse, total, np.exp(-2j * np.pi * np.outer(hertz, np.arange(256) / RATE))).real
    )


def files(rod=None, order=(0, 1, 2), form="npz", more="", rate=RATE):
    for name, values in (("rod", traces() if rod is None else rod), ("water", traces(False))):
        WRITERS[form](Path(name), {"rf": np.round(values.transpose(order) + 700).astype(np.int16)})
    rig = f"""
        host: {{speed: 1500}}
        domain: {{radius: 0.01}}
        antennas: {{count: 14, radius: 0.03}}
        sampling: {{rate: {rate}}}
        arrays: {{traces: rf}}
        axes: [{", ".join(AXES[axis] for axis in order)}]
        {more}"""
    return {"path": "rod", "empty": "water", "rig": written("rig.yaml", rig)}


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("form", WRITERS)
def test_traces_in_any_order_and_container_give_the_scattered_field(order, form, monkeypatch):
    monkeypatch.setattr(reader, "_SLAB", 9000)  # so that they are read in several parts
    data = quietly(**files(order=order, form=form))
    assert 1e5 < data.frequencies.min() < data.frequencies.max() < 2.6e5
    assert distance(data.field, scattered(data.frequencies)) < 0.01


def test_the_rig_can_name_the_frequencies():
    assert quietly(**files(more="frequencies: [1.55e+5, 2e+5]")).frequencies == pytest.approx([1.55e5, 2e5])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda: {"rod": traces()[:, :, :130]}, "too short to hold the wave"),
        (lambda: {"rod": traces()[:12]}, "the rig has 14 sources, but rf has 12"),
        (lambda: {"rod": 0 * traces()}, "they hold no wave"),
        (lambda: {"rate": 3e6}, "the arrivals in the traces show a speed of 22"),
        (lambda: {"more": "frequencies: [9e+5]"}, "the rig asks for 900 kHz, but the traces hold"),
    ],
)
def test_traces_that_cannot_serve_are_refused_by_cause(changes, message):
    with pytest.raises(sb.InputError, match=message):
        sb.load(**files(**changes()))
