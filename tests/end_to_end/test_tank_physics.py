"""Inversions in a lossy host, a round domain and a known background."""

import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from PIL import Image

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.forward.waves import incident_at_receivers
from support import blocks, distance, gaussian, sine_series
from tank_scenes import PLACE, TANK, WALL, K, antennas, drawn, measured, on_pixels, series, through_the_wall


@pytest.mark.parametrize(
    ("method", "rod"),
    [
        ("auto", (0.02, 40, 0.7)),
        ("auto", (0.02, 12, 0.1)),
        ("auto", (0.015, 78, 0.2)),
        ("csi", (0.025, 32, 0.5)),
        ("tv", (0.025, 25, 0.8)),
        ("born", (0.025, 27, 0.36)),
        ("rla", (0.025, 27, 0.36)),
    ],
)
def test_the_permittivity_and_the_conductivity_of_a_rod(method, rod):
    image = sb.estimate(method, measured(series([rod], antennas(0.1), PLACE)))
    permittivity, conductivity = image.material(*PLACE)
    assert permittivity == pytest.approx(rod[1], rel=0.1) and conductivity == pytest.approx(rod[2], rel=0.25)
    assert distance(image(*PLACE), drawn(*rod)(0, 0)) < 0.5
    assert image.warnings == ()
    assert image(0.06, 0.06) == 0 and image.material(0.06, 0.06) == pytest.approx((25, 0.3))


def test_magnitudes_alone_give_the_rod():
    ring = antennas(0.1)
    total = series([(0.02, 32, 0.5)], ring, PLACE) + np.array([incident_at_receivers(k, ring) for k in K])
    image = sb.estimate("tv", sb.Measurements(K, abs(total), ring, phaseless=True, **TANK))
    assert image.material(*PLACE) == pytest.approx((32, 0.5), rel=0.1)


def test_a_known_background_gives_the_object_alone():
    background, added = on_pixels(drawn(*WALL), 128), drawn(1, 40, 0.7)(0, 0) - drawn(*WALL)(0, 0)
    image = sb.estimate("csi", through_the_wall(), relative_to=background)
    assert distance(image(0, 0), added) < 0.15 and abs(image(0.035, 0)) < 0.03
    assert "poor_fit" not in [warning.code for warning in sb.diagnose(image, through_the_wall())]


def test_the_command_writes_the_materials_of_all_that_is_there(tmp_path):
    through_the_wall().save(tmp_path / "scan.parquet")
    np.save(tmp_path / "wall.npy", on_pixels(drawn(*WALL), 128))
    flags = ["--known-background", str(tmp_path / "wall.npy"), "--out", str(tmp_path), "--cores", "1"]
    assert main(["invert", str(tmp_path / "scan.parquet"), *flags]) == 0
    table = pq.read_table(tmp_path / "contrast.parquet")
    maps = {name: table[name].to_numpy().reshape(201, 201) for name in table.column_names}
    for index, material in (100, (40, 0.7)), (140, WALL[1:]), (185, (25, 0.3)):
        assert (maps["permittivity"][index, 100], maps["conductivity"][index, 100]) == pytest.approx(material, rel=0.1)
    assert abs(maps["contrast"][140, 100]) < 0.03
    assert not maps["contrast"][np.hypot(maps["x"], maps["y"]) > 0.0801].any()
    stored = json.loads(table.schema.metadata[b"scatterbench"])["parameters"]
    assert (stored["frequency"], stored["disc"], stored["warning_codes"]) == (pytest.approx(1e9), True, [])
    with Image.open(tmp_path / "contrast.png") as drawing:
        assert drawing.width == round(3 * 4.6 * 110)  # two maps and the misfit


@pytest.mark.parametrize("method", ["learned", "learned_tv"])
def test_the_learned_methods_refuse_a_lossy_host(method):
    with pytest.raises(sb.InputError, match=f"{method} cannot take data with a lossy host; these methods can: .*auto"):
        sb.estimate(method, [through_the_wall()] * 2)


def test_the_learned_methods_take_a_round_domain_and_a_known_background():
    options = {"tol": 1e-3, "disc": True, "relative_to": gaussian(0.5, (-0.3, 0), 8)}
    data = sb.simulate(gaussian(0.3, (0.3, 0.2), 5), [2.0, 4.0], antennas(1.9), **options)
    image = sb.estimate("learned", data, background_samples=[sine_series(seed, 0.002) for seed in range(20)])
    assert (image(0.3, 0.2), image(-0.6, 0), image(1.3, 1.3)) == pytest.approx((0.3, 0, 0), abs=0.03)


def test_the_manuals_example(capsys):
    exec(blocks("reference/library.md", "python")[1], {})
    assert list(map(float, capsys.readouterr().out.split())) == pytest.approx([40, 0.7], rel=0.05)
