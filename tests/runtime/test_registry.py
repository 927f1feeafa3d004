"""The names that a user may take."""

import sys

import pytest

import scatterbench as sb
from support import run


def test_names_are_checked():
    with pytest.raises(sb.InputError, match="taken"):
        sb.scatterer("bumps")(lambda x, y: x)
    with pytest.raises(sb.InputError, match="lower-case"):
        sb.scatterer("../up")(lambda x, y: x)


def test_a_plugin_keeps_a_name_that_the_package_took_after_its_first_release():
    program = """
import scatterbench as sb
from scatterbench.media.catalogue import SCATTERERS
sb.scatterer("austria")(lambda x, y: 0 * x + 0.125)
sb.estimator("born")(lambda data, knowledge: sb.Reconstruction([1], [[[7.0]]]))
data = sb.Measurements([1], [[[0, 0]]], sb.Acquisition.ring(1, 2))
print(sb.estimate("born", data).coefficients.item(), SCATTERERS["austria"](0.0, 0.0))
for name in ("born", "sisdp"):
    try:
        sb.estimator(name)(print)
    except sb.InputError as error:
        print(error)
"""
    taken = [f"the method name {name!r} is taken" for name in ("born", "sisdp")]
    assert run([sys.executable, "-c", program]).splitlines() == ["7.0 0.125", *taken]
