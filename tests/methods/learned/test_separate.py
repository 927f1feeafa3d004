"""separate: its pictures with and without draws, its check of the draws, and its command line."""

import json
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy.fft import idctn
from scipy.special import ndtr

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.draws import image_draws
from support import add, distance, gaussian, run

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
def test_separate_beats_the_fixed_priors_and_its_bars_cover_the_error(q):
    images = {
        name: sb.estimate(name, scan(q), background_samples=fields(200, 1))
        for name in ("separate", "learned", "learned_tv")
    }
    image = images.pop("separate")
    assert error(image, q) < min(error(other, q) for other in images.values())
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


def test_the_command_prints_and_stores_the_p_value(tmp_path, capsys):
    np.save(tmp_path / "draws.npy", fields(12, 1))
    scan().save(tmp_path / "scan.parquet")
    flags = ["--background-samples", str(tmp_path / "draws.npy"), "--out", str(tmp_path)]
    assert main(["invert", str(tmp_path / "scan.parquet"), *flags]) == 0
    said, table = capsys.readouterr(), pq.read_table(tmp_path / "contrast.parquet")
    stored = json.loads(table.schema.metadata[b"scatterbench"])["parameters"]
    assert stored["method"] == "separate" and "std" in table.column_names
    assert stored["p_value"] == sb.estimate("separate", scan(), background_samples=fields(12, 1)).p_value
    assert f"{stored['p_value']:.2g}" in said.out and "one distribution" in said.out and "may be background" in said.err


@pytest.mark.parametrize(("flags", "method"), [([], "separate"), (["--absorbing"], "mimdnp")])
def test_several_files_go_to_separate_where_it_suits_them(tmp_path, capsys, flags, method):
    paths = [str(tmp_path / f"{index}.parquet") for index in range(2)]
    for index, path in enumerate(paths):
        scan(LUMP, index).save(path)
    assert main(["invert", *paths, "--out", str(tmp_path), *flags]) == 0
    said = capsys.readouterr().out
    assert f"Inverting with {method}" in said and ("as likely as its negative" in said) == (method == "separate")


@pytest.mark.parametrize("q", [LUMP, block])
def test_one_scan_alone_gives_both_pictures_and_no_p_value(q):
    data, background = scan(q, 0, 0.15), image_draws(fields(8, 0, 0.15), np.pi)[0]
    image = sb.estimate("separate", data)
    assert error(image, q) < 0.6 * error(sb.invert(data), q)
    assert error(image.background, background) < 0.6
    assert np.mean(abs(image(*GRID) - q(*GRID)) <= 1.96 * image.std(*GRID)) > 0.9
    assert (image.p_value, image.warnings) == (None, ())


def test_the_command_writes_both_pictures_without_pytorch(tmp_path):
    scan(LUMP).save(tmp_path / "scan.parquet")
    code = "import sys; sys.modules['torch'] = None; from scatterbench.cli import main; sys.exit(main())"
    run([sys.executable, "-c", code, "invert", "scan.parquet", "--method", "separate"], cwd=tmp_path)
    table = pq.read_table(tmp_path / "inversion/contrast.parquet")
    assert table.column_names == ["x", "y", "contrast", "background", "std"]


def test_the_units_change_nothing():
    data, factor = scan(block), 0.01
    ring = sb.Acquisition(data.acquisition.sources, factor * data.acquisition.receivers)
    scaled = replace(data, wavenumbers=data.wavenumbers / factor, acquisition=ring, width=factor * np.pi)
    image, same = sb.estimate("separate", data), sb.estimate("separate", scaled)
    assert distance(same.on_grid(factor * POINTS), image.on_grid(POINTS)) < 0.01
    assert distance(same.background.pixels, image.background.pixels) < 0.01
    assert same.background.width == scaled.width


@pytest.mark.parametrize(
    ("wavenumbers", "aperture", "cause"), [([1, 2], 360, "1 wavelengths wide"), ([2, 4, 6], 90, "a narrow view")]
)
def test_what_one_scan_cannot_show_is_refused_unless_there_are_draws(wavenumbers, aperture, cause):
    data = sb.simulate(LUMP, wavenumbers, sb.Acquisition.ring(14, 28, aperture=aperture), tol=1e-3, noise=0.01, seed=0)
    with pytest.raises(sb.InputError, match=cause):
        sb.estimate("separate", data)
    assert error(sb.estimate("separate", data, background_samples=fields(8, 1)), LUMP) < 1


def test_with_no_background_the_picture_is_that_of_auto():
    data = sb.simulate(block, [2.0, 4.0, 6.0], sb.Acquisition.ring(14, 28), tol=1e-3, noise=0.01, seed=0)
    image = sb.estimate("separate", data)
    assert np.array_equal(image.coefficients, sb.estimate("auto", data).coefficients)
    assert "that of auto" in image.notes[0] and not image.background.coefficients.any()
    assert not sb.estimate("separate", replace(data, field=0 * data.field)).coefficients.any()


def test_repeats_of_one_background_are_one_scan():
    medium = add(LUMP, image_draws(fields(8, 0), np.pi)[0])
    scans = [sb.simulate(medium, [2, 4, 6], scan().acquisition, tol=1e-3, noise=0.01, seed=seed) for seed in range(3)]
    image = sb.estimate("separate", scans)
    assert distance(image(*GRID), sb.estimate("separate", scans[0])(*GRID)) < 0.1
    assert (image.p_value, codes(image)) == (None, ["repeated_background"])
