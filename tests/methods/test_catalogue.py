"""Every option either changes a method's result or gets a warning, and every warning has a code."""

import copy
import json
import pickle
import warnings
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pyarrow.parquet as pq
import pytest
from PIL import Image

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.methods.catalogue import ESTIMATORS
from support import add, gaussian, sine_series

# The method that needs a model has its options tested beside its training.
BUILT_IN = [name for name in ESTIMATORS.names() if ESTIMATORS[name].heeded and not ESTIMATORS[name].takes_model]
DRAWS = tuple(sine_series(seed, 0.01) for seed in range(3, 7))
OPTIONS = {
    "solver": "hps",
    "tol": 1e-4,
    "stopping": "strict",
    "n_modes": 3,
    "absorbing": True,
    "damping": False,
    "bounds": (0, 0.05),
    "initial": gaussian(0.2, (0.5, 0)),
    "background_mean": gaussian(0.05),
    "background_samples": DRAWS[:3],
    "known_background": DRAWS[1],
    "model": "model.safetensors",
    "scatterer_prior": sb.Prior(weight=5.0),
    "background_prior": sb.Prior(weight=5.0),
}


@cache
def scan(seed=0):
    medium = add(gaussian(0.3, rate=5), sine_series(seed, 0.01))
    return sb.simulate(medium, [2.0], sb.Acquisition.ring(6, 12), tol=1e-3, noise=0.05, seed=seed)


@cache
def outcome(method, *option):
    """The picture, and the texts of the Python warnings."""
    chosen = ESTIMATORS[method]
    needed = (
        {"background_prior": sb.Prior()} if chosen.priors else {"known_background": DRAWS[0]} if chosen.oracle else {}
    )
    needed |= {"background_samples": DRAWS} if chosen.takes_draws else {}
    data = scan() if chosen.uses in ("one", "guesses") else [scan(), scan(1)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        image = sb.estimate(method, data, **{"tol": 1e-2, "n_modes": 6} | needed | dict([option] if option else []))
    return image, [str(warning.message) for warning in caught]


def test_no_option_is_left_out_here():
    assert {field.name for field in fields(sb.Settings)} <= {*OPTIONS, "error_bars", "progress"}


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("method", BUILT_IN)
def test_an_option_changes_the_result_or_gets_a_warning(method, option):
    if option == "absorbing" and method.startswith(("learned", "separate")):
        with pytest.raises(sb.InputError, match="real contrast only"):
            outcome(method, option, True)
        return
    (plain, silence), (image, said) = outcome(method), outcome(method, option, OPTIONS[option])
    assert silence == []
    if np.array_equal(plain.coefficients, image.coefficients) and said:
        assert said[0].startswith(f"{option} has no effect on {method}; it is for ")
        assert [warning for warning in image.warnings if warning.code == "option_ignored"] == said
    else:
        assert not said and not np.array_equal(plain.coefficients, image.coefficients)


@pytest.mark.parametrize("method", BUILT_IN)
def test_error_bars_are_given_or_their_lack_is_named_and_progress_is_told(method):
    image, said = outcome(method, "error_bars", True)
    assert (image.deviations is None) == any("error_bars has no effect" in text for text in said)
    seen = []
    outcome(method, "progress", lambda record: seen.append(record.k))
    assert set(seen) == {2.0}


def test_invert_warns_at_the_callers_line():
    with pytest.warns(UserWarning, match="bounds has no effect on rla; it is for .*tv") as caught:
        sb.invert(scan(), bounds=(0, None))
    assert (caught[0].filename, caught[0].message.code) == (__file__, "option_ignored")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["rla", "--alpha", "2"], "--alpha has no effect on rla"),
        (["tv", "--scatterer-tensor", "1", "2"], "--scatterer-tensor has no effect on tv"),
        (["born", "--background", "matern"], "--background has no effect on born"),
        (["sisdnp", "--draws", "3"], "--draws has no effect on sisdnp"),
        (["sisdnp", "--delta", "3"], "--delta has no effect without --background"),
        (["csi", "--solver", "hps"], "--solver has no effect on csi"),
        (["rla", "--error-bars"], "error_bars has no effect"),
        (["sisdp", "--alpha", "2", "--background", "matern", "--delta", "3", "--modes", "6", "--error-bars"], None),
    ],
)
def test_the_command_names_idle_flags_and_stores_the_codes(flags, said, tmp_path, capsys):
    scan().save(tmp_path / "scan.parquet")
    assert main(["invert", str(tmp_path / "scan.parquet"), "--out", str(tmp_path), "--method", *flags]) == 0
    assert capsys.readouterr().err.count("has no effect") == bool(said)
    stored = json.loads(pq.read_schema(tmp_path / "contrast.parquet").metadata[b"scatterbench"])["parameters"]
    idle = [
        text for code, text in zip(stored["warning_codes"], stored["warnings"], strict=True) if code == "option_ignored"
    ]
    assert [text[: len(said or "")] for text in idle] == ([said] if said else [])
    with Image.open(tmp_path / "contrast.png") as picture:
        assert picture.info.get("Warning codes", "").split() == stored["warning_codes"]


def test_a_warning_is_still_a_string():
    (warning,) = (one for one in outcome("rla", "bounds", (0, 0.05))[0].warnings if "bounds" in one)
    assert isinstance(warning, str) and json.loads(json.dumps(warning)) == warning
    assert [one.code for one in (pickle.loads(pickle.dumps(warning)), copy.deepcopy(warning))] == ["option_ignored"] * 2
    assert sb.Reconstruction([1], np.zeros((1, 1, 1)), warnings=("a plugin's",)).warnings[0].code == "other"


@pytest.mark.parametrize("method", ["sisdnp", "learned"])
def test_a_method_that_a_job_calls_directly_refuses_what_it_cannot_model(method):
    chosen = replace(ESTIMATORS[method], refused=("round domain",))
    data = replace(scan(), disc=True)
    with pytest.raises(sb.InputError, match=f"{method} cannot take data with a round domain; these methods can: .*tv"):
        chosen([data] if chosen.uses == "all" else data, sb.Knowledge())
