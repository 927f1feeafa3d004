"""learned, learned_tv and weights by evidence, from data to picture."""

import math
import re
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy.optimize import minimize
from scipy.special import ndtr

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.inverse.model.empty_space import born_matrix
from scatterbench.inverse.model.problem import Problem
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.prior import mode_variances
from scatterbench.media.sines import Series
from scatterbench.methods.draws import LazyDraws
from scatterbench.methods.paper.recursive import climb_with_priors
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.stage import Progress, Stage
from support import ROOT, add, distance, gaussian

K = [1.0, 2.0, 3.0, 4.0, 4.5, 5.0]
POINTS = pixel_centres(48)
METHODS = ["learned", "learned_tv"]
LUMP = gaussian(0.15, (0.3, -0.2), rate=7)


def block(x, y):
    return 0.1 * ndtr(np.minimum(0.8 - abs(x + 0.4 * y), 0.5 - abs(y - 0.1)) / 0.05)


def slanted_waves(points, n):
    return np.cos(np.multiply.outer(points, 0.8 * np.arange(n)) + np.arange(n))


def draw(index):
    """Neither stationary nor zero at the sides, and larger than both scatterers."""
    m = np.arange(7)
    return Series(
        0.1 * np.random.default_rng(index).standard_normal((7, 7)) / (2 + m[:, None] ** 2 + m**2), slanted_waves
    )


DRAWS = LazyDraws(draw, range(100, 400))


def scan(q, index=0, acquisition=None, wavenumbers=K, **options):
    acquisition = acquisition or sb.Acquisition.ring(12, 32)
    return sb.simulate(add(q, draw(index)), wavenumbers, acquisition, tol=1e-3, seed=index, **options)


def error(image, q):
    return distance(image.on_grid(POINTS), sample(q, POINTS))


@pytest.fixture(scope="module")
def scans():
    return [scan(block, index) for index in range(6)]


def test_one_data_set_with_draws(scans):
    seen = []
    image = sb.estimate("learned_tv", scans[0], background_samples=DRAWS, progress=seen.append)
    assert error(image, block) < 0.35 * error(sb.invert(scans[0]), block)
    assert image.converged
    assert image.pixelated
    assert image.wavenumbers.tolist() == [5.0]
    assert [record.k for record in seen] == K
    assert image.records == (tuple(seen),)
    assert max(record.misfit for record in seen) < 0.02


@pytest.mark.parametrize("method", METHODS)
def test_several_data_sets_need_no_draws(scans, method):
    image = sb.estimate(method, scans)
    assert error(image, block) < 0.7 * error(sb.estimate("mimdnp", scans), block)
    assert len(image.records) == 6


RING = sb.Acquisition.ring(8, 16)
CONDITIONS = {
    "exact": {},
    "noise": {"noise": 0.1},
    "aperture": {"acquisition": sb.Acquisition.ring(12, 32, aperture=150), "noise": 0.01},
    "point_sources": {"acquisition": sb.Acquisition(2.5 * RING.sources, RING.receivers, kind="point")},
    "phaseless": {"phaseless": True},
    "tiny": {"acquisition": RING, "wavenumbers": [1.5, 3.0, 4.5]},
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_less_than_ideal_data(condition):
    data = scan(LUMP, 1, **CONDITIONS[condition])
    data = replace(data, noise=None) if condition in ("noise", "tiny") else data
    image = sb.estimate("learned", data, background_samples=DRAWS)
    assert error(image, LUMP) < 0.3 * error(sb.invert(data), LUMP)
    scores = (image.on_grid(POINTS) - sample(LUMP, POINTS)) / image.std(POINTS[:, None], POINTS)
    assert 0.3 < np.sqrt(np.mean(scores**2)) < 1.5


@pytest.mark.parametrize("method", METHODS)
def test_neither_the_unit_of_length_nor_that_of_contrast_matters(method):
    def result(stretch, strength):
        def scaled(medium):
            return lambda x, y: strength * medium(x / stretch, y / stretch)

        ring = sb.Acquisition.ring(8, 16, 3 * stretch)
        wavenumbers, width = np.array([1.0, 2.0, 3.0]) / stretch, math.pi * stretch
        data = sb.simulate(scaled(add(block, draw(0))), wavenumbers, ring, width=width, tol=1e-4)
        image = sb.estimate(method, data, background_samples=map(scaled, DRAWS[:20]))
        return image.on_grid(POINTS * stretch) / strength

    weak = result(1.0, 1e-2)
    assert distance(result(0.05, 1e-2), weak) < 5e-3
    assert distance(result(1.0, 1e-4), weak) < 3e-2


def test_the_mean_comes_off_once(scans):
    mean = gaussian(0.1, (-0.4, 0.3), rate=2)
    shifted = [scan(add(block, mean), index) for index in range(3)]
    draws = [add(mean, medium) for medium in DRAWS[:40]]
    for plain, known in (
        ({}, {"background_mean": mean}),
        ({"background_samples": DRAWS[:40]}, {"background_samples": draws}),
        (
            {"background_samples": DRAWS[:40], "background_mean": lambda x, y: 0 * x},
            {"background_samples": draws, "background_mean": mean},
        ),
    ):
        expected = sb.estimate("learned", scans[:3], **plain).coefficients
        assert distance(sb.estimate("learned", shifted, **known).coefficients, expected) < 0.1


def test_a_sequence_of_draws_is_read_once_but_a_list_may_change(scans):
    asked = []
    draws = LazyDraws(lambda index: asked.append(index) or draw(index), range(100, 110))
    first, second = (sb.estimate("learned", scans[0], background_samples=draws) for _ in range(2))
    assert len(asked) == 10
    assert np.array_equal(first.coefficients, second.coefficients)
    changing = list(DRAWS[10:20])
    sb.estimate("learned", scans[0], background_samples=changing)
    changing[:] = DRAWS[:10]
    assert (
        distance(sb.estimate("learned", scans[0], background_samples=changing).coefficients, first.coefficients) < 1e-6
    )


@pytest.mark.parametrize("method", METHODS)
def test_without_a_background_or_a_scatterer(method):
    def nothing(x, y):
        return 0 * x

    clean = sb.simulate(LUMP, [2.0, 4.0, 6.0], sb.Acquisition.ring(16, 32), tol=1e-3)
    assert error(sb.estimate(method, clean, background_samples=[nothing] * 2), LUMP) < 0.15
    assert error(sb.estimate(method, [clean, clean]), LUMP) < 0.15
    empty = sb.simulate(nothing, [1.0, 2.0], RING)
    assert not sb.estimate(method, [empty, empty]).coefficients.any()


def test_strong_layers_take_few_steps():
    def layers(index):
        m = np.arange(1, 15)
        return Series(0.1 * np.random.default_rng(index).standard_normal((14, 14)) / (m[:, None] ** 2 + 1e-4 * m**2))

    data = sb.simulate(add(block, layers(0)), np.arange(1.0, 9.0), sb.Acquisition.ring(20, 48), tol=1e-3)
    image = sb.estimate("learned_tv", data, background_samples=map(layers, range(1, 50)), tol=1e-3)
    assert image.converged
    assert max(record.steps for record in image.records[0]) < 12
    assert error(image, block) < 0.5


def test_the_example_in_the_docs(capsys):
    exec(re.search("```python\n(.*?)```", (ROOT / "docs/methods.md").read_text(), re.DOTALL)[1], {})
    value, _, deviation = capsys.readouterr().out.split()[:3]
    assert abs(float(value) - 0.15) < 3 * float(deviation) < 0.03


def test_bounds_hold(scans):
    pixels = sb.estimate("learned_tv", scans[0], background_samples=DRAWS, bounds=(0, 0.05)).pixels
    assert [pixels.min(), pixels.max()] == pytest.approx([0, 0.05], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs draws of it .* or two or more data sets"),
        ({"background_samples": DRAWS[:1]}, "two or more draws"),
        ({"background_samples": DRAWS, "absorbing": True}, "real contrast only"),
        ({"background_samples": [draw(1), gaussian(0.1j)]}, "draw 1 of the background absorbs"),
        ({"background_samples": [draw(1), 3]}, "draw 1 of the background: a contrast must be a function"),
        ({"background_samples": draw(1)}, "a list of media or an array"),
        ({"background_samples": np.ones((4, 4))}, r"shape \(draw, x, y\)"),
        ({"background_samples": np.full((2, 4, 4), np.nan)}, "image 0 .* not finite"),
    ],
)
def test_what_cannot_work_is_refused(scans, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.estimate("learned", scans[0], **options)


def test_the_weights_maximise_the_density_of_the_data():
    """In a medium so weak that the data are Gaussian, with the covariance J V Jᵀ + σ²I."""
    rng, priors = np.random.default_rng(0), [sb.Prior(t, weight="evidence") for t in ((1, 0.02), (0.02, 1))]
    spectra = [mode_variances(prior, 10) for prior in priors]
    total = Series(np.sqrt(1e-10 * spectra[0] + 9e-10 * spectra[1]) * rng.standard_normal((10, 10)))
    data, settings = sb.simulate(total, [5.0], sb.Acquisition.ring(12, 32), noise=0.05, seed=1), sb.Settings(n_modes=10)
    problem = Problem(data, settings)
    chosen = [result.weights for result in climb_with_priors(problem, Priors(*priors))[0]]

    stage = Stage.of(problem, problem.channels[0], Priors(None, sb.Prior()))
    fit = stage.start(Progress.none(problem))[1].top_fit
    matrix, pull = born_matrix(stage.channel.setup, stage.basis).astype(float), -fit.term.gradient(fit)

    def cost(logs):
        variances = sum(spectrum.ravel() * np.exp(-log) for spectrum, log in zip(spectra, logs, strict=True))
        fitted = pull @ np.linalg.solve(matrix + np.diag(1 / variances), pull)
        return np.linalg.slogdet(np.eye(100) + matrix * variances)[1] - fitted / stage.channel.noise.stated_variance

    best = np.exp(minimize(cost, [0.0, 0.0], method="Nelder-Mead").x)
    assert [chosen[0]["scatterer"], chosen[0]["background"]] == pytest.approx(best, rel=0.25)


def test_evidence_separates_disjoint_spectra(ring):
    rng, prior = np.random.default_rng(1), sb.Prior(weight="evidence", min_order=9)
    q = Series(0.02 * rng.standard_normal((12, 12)) * mode_variances(sb.Prior(max_order=8), 12) ** 0.5)
    media = [add(q, Series(0.1 * rng.standard_normal((12, 12)) * mode_variances(prior, 12) ** 0.5)) for _ in range(2)]
    data = [sb.simulate(medium, [2.0, 3.0, 4.0], ring, tol=1e-4) for medium in media]
    images = [
        sb.estimate("mimdp", data, background_prior=replace(prior, weight=weight), n_modes=12)
        for weight in ("evidence", 1.0)
    ]
    assert error(images[0], q) < 0.7 * error(images[1], q)


def test_evidence_is_refused_where_it_cannot_work(scans):
    prior = sb.Prior(weight="evidence")
    with pytest.raises(sb.InputError, match="only sisdp and mimdp"):
        sb.estimate("coupled", scans, background_prior=prior)
    with pytest.raises(sb.InputError, match="only sisdp and mimdp"):
        sb.predict_error(sb.Prior(), prior, RING, 2.0)
    with pytest.raises(sb.InputError, match="same shape"):
        sb.estimate("sisdp", scans[0], background_prior=prior, scatterer_prior=replace(prior, tensor=(2, 2)))
    with pytest.raises(sb.InputError, match='or "evidence", not'):
        sb.Prior(weight="search")


def test_the_command_line(scans, tmp_path, capsys):
    def invert(*flags):
        return main(["invert", str(tmp_path / "scan.parquet"), "--out", str(tmp_path), *map(str, flags)])

    def written():
        table = pq.read_table(tmp_path / "contrast.parquet").to_pandas()
        return table, distance(table.contrast, block(table.x, table.y))

    scans[0].save(tmp_path / "scan.parquet")
    np.save(tmp_path / "draws.npy", np.array([sample(medium, pixel_centres(32)) for medium in DRAWS], np.float32))
    assert invert("--method", "learned_tv", "--background-samples", tmp_path / "draws.npy") == 0
    expected = error(sb.estimate("learned_tv", scans[0], background_samples=DRAWS), block)
    assert written()[1] == pytest.approx(expected, abs=0.05)
    assert invert("--method", "learned", "--background", "matern", "--draws", 50) == 0
    assert (written()[0]["std"] > 0).mean() > 0.9
    assert invert("--method", "sisdp", "--alpha", "evidence", "--modes", 8) == 0

    np.save(tmp_path / "pickled.npy", np.array([{}]), allow_pickle=True)
    for flags, message in (
        (["learned"], "needs draws"),
        (["learned", "--background-samples", tmp_path / "pickled.npy"], "pickled objects"),
        (["learned", "--background-samples", tmp_path / "scan.parquet"], "this is no .npy"),
        (["learned", "--background-samples", tmp_path / "absent.npy"], "No such file"),
        (["misdnp", "--background-samples", tmp_path / "draws.npy", "--draws", 301], "holds 300 images"),
        (["rla", "--background-samples", tmp_path / "draws.npy"], "makes no use"),
    ):
        capsys.readouterr()
        assert invert("--method", *flags) != 0
        assert message in capsys.readouterr().err
