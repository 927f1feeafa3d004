"""learned and learned_tv, from data to picture."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.media.medium import sample
from scatterbench.media.sines import Series
from scatterbench.methods.draws import LazyDraws
from slanted_scenes import DRAWS, LUMP, POINTS, K, block, draw, error, scan
from support import ROOT, add, distance, gaussian

METHODS = ["learned", "learned_tv"]


@pytest.fixture(scope="module")
def scans():
    return [scan(block, index) for index in range(6)]


RING = sb.Acquisition.ring(8, 16)


CONDITIONS = {
    "exact": {},
    "noise": {"noise": 0.1},
    "aperture": {"acquisition": sb.Acquisition.ring(12, 32, aperture=150), "noise": 0.01},
    "point_sources": {"acquisition": sb.Acquisition(2.5 * RING.sources, RING.receivers, kind="point")},
    "phaseless": {"phaseless": True},
    "tiny": {"acquisition": RING, "wavenumbers": [1.5, 3.0, 4.5]},
}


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
    exec(re.search("```python\n(.*?)```", (ROOT / "docs/guide/methods.md").read_text(), re.DOTALL)[1], {})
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
