"""Simulated data, through the file that methods read them from."""

from dataclasses import replace

import pytest

from scatterbench.problem.measurements import mean_measurements
from scatterbench.seeds import SCORED
from scatterbench.suite.jobs.data import StoredData, simulate_block
from scatterbench.suite.plan.plan import Plan
from support import distance


@pytest.mark.parametrize("changes", [{}, {"data_tol": 1e-9, "aperture": 90.0}, {"phaseless": True, "noise": 0.1}])
def test_storing_adds_a_tenth_of_the_tolerance(tmp_path, changes):
    scene = replace(Plan({"matrix": "smoke"}).cells[0].scene, data_solver="spectral", **changes)
    paths = [str(tmp_path / name) for name in "ab"]
    for path, block in zip(paths, [(0, 2), (2, 3)], strict=True):
        simulate_block(path, scene, *block)
    stored = StoredData(scene, paths, range(1, 3))
    assert len(list(stored)) == 2
    for sample, data in enumerate(stored, 1):
        assert max(map(distance, data.field, scene.data(SCORED, sample).field)) < 0.12 * scene.data_tol
    mean, expected = stored.mean(), mean_measurements(stored)
    assert distance(mean.field, expected.field) < 1e-14
    assert mean.noise == pytest.approx(expected.noise)


@pytest.mark.parametrize(("background", "delta"), [("resonant", 80), ("matern", 80), ("anisotropic", 16)])
def test_every_sample_is_within_its_tolerance(background, delta):
    scene = replace(Plan({"matrix": "paper"}).cells[0].scene, background=background, delta=delta, k=(1.5, 6.0, 9.5))
    for sample in range(2):
        tight = replace(scene, data_tol=1e-7).data(SCORED, sample)
        assert max(map(distance, scene.data(SCORED, sample).field, tight.field)) < scene.data_tol
