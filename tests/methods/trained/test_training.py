"""Training a network, its file, and the method trained. Only the first tests run without PyTorch."""

import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.media.catalogue import SCATTERERS, member
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.network import torch_extra
from scatterbench.suite.plan.plan import Plan
from support import ROOT, add, distance, gaussian, planned, run, sine_series, snakemake

needs_torch = pytest.mark.skipif(not torch_extra.has_torch(), reason="needs scatterbench[torch]")


RING, K = sb.Acquisition.ring(8, 16), [2.0, 3.0]


GRID = np.meshgrid(*2 * [pixel_centres(32)], indexing="ij")


DRAWS = tuple(sine_series(seed, 0.02) for seed in range(100, 200))


MATRIX = """
defaults: {k: [1, 2], n_sources: 6, n_receivers: 16, noise: 0.02, data_tol: 1e-3, inversion_tol: 1e-2, min_batch: 2}
tracks:
  mixed: {version: 1, data_range: 0.6, scatterer: lumps, background: [matern, resonant], n_cases: 2,
          background_draws: 20, training_steps: 3, methods: [born, trained]}
"""


def lumps(index):
    return member(SCATTERERS["lumps"], 5, index)


@cache
def scan(index=0, noise=0.02):
    return sb.simulate(add(lumps(index), sine_series(index, 0.02)), K, RING, tol=1e-3, noise=noise, seed=index)


@pytest.fixture(scope="module")
def model():
    return sb.train(scan(), background_samples=DRAWS, scatterers="lumps", steps=80, progress=False)


def test_without_pytorch_the_errors_name_the_extra_and_a_track_goes_on(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(torch_extra, "find_spec", lambda name: None)
    for call in (lambda: sb.train(scan()), lambda: sb.estimate("trained", scan(), model="model.safetensors")):
        with pytest.raises(sb.InputError, match=r"scatterbench\[torch\]"):
            call()
    assert main(["train", "scan.parquet"]) == 1 and "scatterbench[torch]" in capsys.readouterr().err
    (matrix := tmp_path / "tiny.yaml").write_text(MATRIX)
    plan = Plan({"matrix": matrix})
    assert plan.left_out == {"trained"}
    assert {series.method.name for cell in plan.track_series["mixed", "test"] for series in cell} == {"born"}
    matrix.write_text(MATRIX.replace("born, ", ""))
    with pytest.raises(sb.InputError, match=r"tracks.mixed: .*scatterbench\[torch\]"):
        Plan({"matrix": matrix})


def test_an_experiment_cannot_train(tmp_path):
    (tmp_path / "tiny.yaml").write_text("experiments: {one: {methods: trained}}")
    with pytest.raises(sb.InputError, match="only a track trains"):
        Plan({"matrix": tmp_path / "tiny.yaml"})


@needs_torch
def test_a_short_training_beats_the_plain_inversion_on_new_scenes(model):
    images = [(sb.estimate("trained", scan(index), model=model), sb.invert(scan(index))) for index in range(1, 7)]
    errors = [[distance(image(*GRID), lumps(index)(*GRID)) for image in pair] for index, pair in enumerate(images, 1)]
    ours, plain = np.mean(errors, axis=0)
    assert ours < 0.8 * plain
    assert [image.warnings for image, _ in images] == [()] * 6


@needs_torch
def test_the_seed_decides_the_model_and_the_users_random_numbers_stay(capsys):
    import torch

    state = torch.get_rng_state()
    models = [sb.train(replace(scan(), noise=None), scatterers="lumps", steps=2, seed=seed) for seed in (1, 1, 2)]
    first, again, other = (sb.estimate("trained", scan(), model=one).coefficients for one in models)
    assert np.array_equal(first, again) and not np.allclose(first, other)
    assert torch.equal(state, torch.get_rng_state())
    assert capsys.readouterr().err == ""  # a log gets no progress bar


@needs_torch
def test_a_saved_model_gives_the_same_picture_for_antennas_in_any_order(model, tmp_path):
    from safetensors import safe_open

    model.save(path := tmp_path / "model.safetensors")
    with safe_open(path, "numpy") as file:
        assert file.metadata()["version"] == "1"
        assert json.loads(file.metadata()["acquisition"])["wavenumbers"] == K
    picture = sb.estimate("trained", scan(), model=model).coefficients
    assert np.array_equal(sb.estimate("trained", scan(), model=path).coefficients, picture)
    turned = sb.Acquisition(RING.sources[::-1], np.round(RING.receivers[::-1], 5))
    data = replace(scan(), field=scan().field[:, ::-1, ::-1], acquisition=turned)
    assert distance(sb.estimate("trained", data, model=str(path)).coefficients, picture) < 1e-2


@needs_torch
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda whole: whole[: len(whole) // 2], "truncated or damaged"),
        (lambda whole: b"", "truncated or damaged"),
        (lambda whole: whole[:-9] + bytes([whole[-9] ^ 1]) + whole[-8:], "checksum"),
        (lambda whole: whole.replace(b"[2.0,3.0]", b"[2.0,4.0]"), "checksum"),
        (lambda whole: whole.replace(b'"version":"1"', b'"version":"7"'), "format version 7 .* upgrade"),
        (lambda whole: whole.replace(b"scatterbench model", b"someone elses nets"), "not a model of scatterbench's"),
        (lambda whole: pickle.dumps({"weights": [1.0]}), "pickle"),
    ],
)
def test_a_damaged_model_is_named_with_its_cause(model, tmp_path, spoil, cause):
    model.save(path := tmp_path / "model.safetensors")
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(sb.InputError, match=f"model.safetensors: .*{cause}"):
        sb.estimate("trained", scan(), model=path)


@needs_torch
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"wavenumbers": [2.0, 3.5]}, "wavenumbers = 2, 3, and the data have 2, 3.5"),
        ({"width": 3.0}, "width = 3.1416, and the data have 3"),
        ({"acquisition": sb.Acquisition.ring(8, 16, 4.0)}, "one of the data's receivers"),
        ({"acquisition": sb.Acquisition(RING.sources, RING.receivers, mask=np.eye(8, 16) == 0)}, "8 pairs"),
        ({"acquisition": sb.Acquisition.ring(4, 16), "field": np.ones((2, 4, 16))}, "8 sources, and the data have 4"),
        ({"disc": True}, "round domain"),
    ],
)
def test_data_of_another_acquisition_are_refused(model, change, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.estimate("trained", replace(scan(), **change), model=model)


@needs_torch
def test_no_option_is_ignored_silently_and_more_noise_is_named(model):
    for options, cause in [
        ({"absorbing": True}, "real contrast"),
        ({"n_modes": 5}, "n_modes"),
        ({"model": None}, "needs a model"),
    ]:
        with pytest.raises(sb.InputError, match=cause):
            sb.estimate("trained", scan(), **{"model": model} | options)
    with pytest.warns(UserWarning, match="background_samples has no effect on trained"):
        sb.estimate("trained", scan(), model=model, background_samples=DRAWS)
    with pytest.raises(sb.InputError, match=r"must name a family \(.*lumps"):
        sb.train(scan(), scatterers="submarine")
    assert "noisier_than_training" in [text.code for text in sb.estimate("trained", scan(0, 0.1), model=model).warnings]


@needs_torch
def test_the_commands_train_and_invert(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scan().save("scan.parquet")
    np.save("draws.npy", [draw(*GRID) for draw in DRAWS[:20]])
    assert main(["train", "scan.parquet", "--out", "scan.parquet"]) == 1
    assert "would overwrite" in capsys.readouterr().err
    assert (
        main(["train", "scan.parquet", "--background-samples", "draws.npy", "--scatterers", "lumps", "--steps", "2"])
        == 0
    )
    assert main(["invert", "scan.parquet", "--model", "model.safetensors"]) == 0
    said = capsys.readouterr()
    assert "Inverting with trained" in said.out and "no effect" not in said.err


@needs_torch
def test_the_workflow_trains_one_model_for_a_track(tmp_path):
    (tmp_path / "tiny.yaml").write_text(MATRIX)
    jobs = planned(run(snakemake(tmp_path, "tiny.yaml", "results/tiny/tracks/mixed.parquet")))
    assert (jobs["train_model"], jobs["invert_block"]) == (1, 4)
    scores = pd.read_parquet(tmp_path / "results/tiny/tracks/mixed.parquet")
    assert scores.knows[scores.name == "trained"].tolist() == ["the family of q, 20 draws of η"] * 2


@needs_torch
def test_a_model_of_format_version_1_gives_the_picture_that_it_gave():
    """Neither file is ever rewritten: they stand for what users have stored."""
    data = sb.simulate(gaussian(0.2, (0.3, 0), rate=5), K, RING, tol=1e-3, noise=0.02, seed=0)
    image = sb.estimate("trained", data, model=ROOT / "tests/data/model_v1.safetensors")
    assert distance(image.pixels[0, ::4, ::4], np.load(ROOT / "tests/data/model_v1_picture.npy")) < 1e-3


@needs_torch
def test_the_callers_state_of_pytorch_neither_matters_nor_changes(monkeypatch):
    import torch

    plain = sb.estimate("trained", scan(), model=sb.train(scan(), steps=2, progress=False))
    monkeypatch.setattr(torch.cuda, "manual_seed_all", lambda seed: pytest.fail("the GPUs were reseeded"))
    state = torch.get_rng_state()
    torch.set_default_dtype(torch.float64)
    try:
        with torch.autocast("cpu"):
            other = sb.estimate("trained", scan(), model=sb.train(scan(), steps=2, progress=False))
        assert torch.get_default_dtype() == torch.float64
    finally:
        torch.set_default_dtype(torch.float32)
    assert np.array_equal(plain.coefficients, other.coefficients) and torch.equal(state, torch.get_rng_state())
