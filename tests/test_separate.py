"""separate: its picture, its check of the draws, and the backgrounds that are not Gaussian."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy.fft import idctn
from scipy.special import ndtr
from scipy.stats import kurtosis

import scatterbench as sb
from scatterbench.analysis.detection import detection_rates
from scatterbench.cli import main
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.draws import image_draws
from support import add, distance, gaussian

POINTS = pixel_centres(48)
GRID = np.meshgrid(POINTS, POINTS, indexing="ij")
LUMP = gaussian(0.3, (0.3, -0.2), rate=5)


def block(x, y):
    return 0.2 * ndtr(np.minimum(0.7 - abs(x + 0.4 * y), 0.45 - abs(y - 0.1)) / 0.04)


@cache
def fields(count, seed, length=0.3):
    """Images of a stationary Gaussian field whose standard deviation is about 0.04."""
    spectrum = np.exp(-((np.arange(64) / 2 * length) ** 2) / 4)
    white = np.random.default_rng(seed).standard_normal((count, 64, 64))
    images = idctn(white * np.outer(spectrum, spectrum), axes=(1, 2), norm="ortho")[:, 16:48, 16:48]
    return 0.04 * 64 * images / (spectrum**2).sum()


@cache
def scan(q=None, index=0, length=0.3):
    background = image_draws(fields(8, 0, length), np.pi)[index]
    medium = add(q, background) if q else background
    return sb.simulate(medium, [2.0, 4.0, 6.0], sb.Acquisition.ring(14, 28), tol=1e-3, noise=0.01, seed=index)


def error(image, q):
    return distance(image(*GRID), q(*GRID))


def codes(image):
    return [warning.code for warning in image.warnings]


@pytest.mark.parametrize("q", [LUMP, block])
def test_separate_is_near_the_better_of_the_two_priors_and_its_bars_cover_the_error(q):
    images = {
        name: sb.estimate(name, scan(q), background_samples=fields(200, 1))
        for name in ("separate", "learned", "learned_tv")
    }
    image = images.pop("separate")
    assert error(image, q) < np.mean([error(other, q) for other in images.values()])
    assert (image.p_value, image.warnings, image.notes) == (1 / 100, (), ())
    assert np.mean(abs(image(*GRID) - q(*GRID)) <= 1.96 * image.std(*GRID)) > 0.9
    assert np.linalg.norm(image.std(*GRID)) < np.linalg.norm(q(*GRID))
    assert [other.p_value for other in images.values()] == [None, None]


def test_without_an_object_little_is_drawn_and_weak_evidence_is_named():
    images = [sb.estimate("separate", scan(None, index), background_samples=fields(200, 1)) for index in range(5)]
    assert np.median([np.linalg.norm(image(*GRID)) / (0.04 * len(POINTS)) for image in images]) < 0.1
    assert [image.p_value > 0.05 for image in images] == ["weak_evidence" in codes(image) for image in images]
    assert sum("may be background" in "".join(image.warnings) for image in images) >= 3


@pytest.mark.parametrize("factor", [0.5, 2.2])
def test_a_wrong_strength_is_fitted_by_separate_and_named_by_the_others(factor):
    errors = []
    for q in (block, LUMP):
        right, image = (sb.estimate("separate", scan(q), background_samples=f * fields(200, 1)) for f in (1, factor))
        assert float(image.notes[0].split(" is ")[1].split()[0]) == pytest.approx(1 / factor, rel=0.3)
        assert "misleading_draws" not in codes(image)
        assert image.p_value >= right.p_value  # the test never gains from wrong draws
        errors.append([error(image, q), error(right, q)])
    fitted, best = np.mean(errors, axis=0)
    assert fitted < 1.2 * best
    for method in ("learned", "learned_tv"):
        (warning,) = sb.estimate(method, scan(block), background_samples=factor * fields(200, 1)).warnings
        assert warning.code == "misleading_draws" and "strength" in warning


@pytest.mark.parametrize(("true", "assumed"), [(0.15, 0.4), (0.4, 0.15)])
def test_a_wrong_correlation_length_gets_the_same_warning_from_all_three(true, assumed):
    images = [
        sb.estimate(method, scan(LUMP, 0, true), background_samples=fields(200, 1, assumed))
        for method in ("separate", "learned", "learned_tv")
    ]
    assert len({tuple(text for text in image.warnings if text.code == "misleading_draws") for image in images}) == 1
    assert "misleading_draws" in codes(images[0])


@pytest.mark.parametrize("name", ["pebbles", "cracks"])
def test_grains_have_their_stated_mean_and_heavy_tails(name):
    kind, rng = BACKGROUNDS[name], np.random.default_rng(0)
    media = [kind.draw(rng, 10) for _ in range(300)]
    images = np.array([sample(medium, POINTS) for medium in media])
    for part in (images, images[:, 0]):  # along a side too
        means = part.reshape(len(media), -1).mean(axis=1)
        assert abs(means.mean() - sample(kind.mean(10), POINTS).mean()) < 4 * means.std() / len(media) ** 0.5
    assert kurtosis(images.ravel()) > 3
    fine = np.meshgrid(*2 * [pixel_centres(480)], indexing="ij")
    assert distance(images[0], media[0](*fine).reshape(48, 10, 48, 10).mean(axis=(1, 3))) < 0.15


def test_the_command_prints_and_stores_the_p_value(tmp_path, capsys):
    np.save(tmp_path / "draws.npy", fields(12, 1))
    scan().save(tmp_path / "scan.parquet")
    flags = ["--background-samples", str(tmp_path / "draws.npy"), "--out", str(tmp_path)]
    assert main(["invert", str(tmp_path / "scan.parquet"), *flags]) == 0
    said, table = capsys.readouterr(), pq.read_table(tmp_path / "contrast.parquet")
    stored = json.loads(table.schema.metadata[b"scatterbench"])["parameters"]
    assert stored["method"] == "separate" and "std" in table.column_names
    assert stored["p_value"] == sb.estimate("separate", scan(), background_samples=fields(12, 1)).p_value
    assert f"{stored['p_value']:.2g}" in said.out and "may be background" in said.err


def test_several_files_go_to_mimdnp_with_a_word_on_separate(tmp_path, capsys):
    paths = [str(tmp_path / f"{index}.parquet") for index in range(2)]
    for index, path in enumerate(paths):
        scan(LUMP, index).save(path)
    assert main(["invert", *paths, "--out", str(tmp_path)]) == 0
    assert "--method separate" in capsys.readouterr().out


def test_the_energy_is_ranked_among_the_scenes_without_an_object():
    scenes = pd.DataFrame({"strength": [0] * 20 + [1] * 4, "energy": [*range(20), 5, 18.5, 30, 40], "p_value": 0.05})
    rates = detection_rates(scenes.assign(cell="a", background="b")).set_index(["test", "strength"]).rate
    assert rates["scattered energy"].tolist() == [1 / 20, 2 / 4]
    assert rates["separate"].tolist() == [1, 1]
