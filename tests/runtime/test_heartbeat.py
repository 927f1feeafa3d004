"""Signs of life. The work waits for the message, so nothing here is timed."""

import logging
import re
from threading import Event

import pytest

import scatterbench as sb
from scatterbench.runtime import heartbeat
from support import gaussian


@pytest.mark.parametrize(
    ("invert", "activity"),
    [(sb.invert, "inverting by rla"), (lambda *a, **k: sb.estimate("rla", *a, **k), "inverting by rla")],
)
def test_a_long_inversion_says_where_it_is(invert, activity, ring, monkeypatch):
    data, heard, messages = sb.simulate(gaussian(0.1), [2], ring, tol=1e-3), Event(), []

    def listen(record):
        messages.append(record.getMessage())
        if "k = 2" in messages[-1]:
            heard.set()

    monkeypatch.setattr(heartbeat, "_INTERVAL", 0.01)
    monkeypatch.setattr(logging.getLogger("scatterbench"), "filters", [listen])
    invert(data, progress=lambda record: heard.wait(60))
    assert re.fullmatch(rf"still {activity} after \d+ s, at k = 2(, with a misfit of [\d.]+)?", messages[-1])
