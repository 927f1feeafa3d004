"""Lossy hosts, round domains and known backgrounds."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow.parquet as pq
import pytest
from PIL import Image

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.forward.radial import mie_field, radial_field
from scatterbench.forward.waves import incident_at_receivers
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model.linearization import ForwardMap
from scatterbench.inverse.model.problem import Problem
from scatterbench.methods.estimate import estimate
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.imaging.rod import best_rod, held_out_misfit
from scatterbench.methods.imaging.tv import fit_bands
from scatterbench.methods.warning_signs import edge_warnings, physics_warnings
from support import ROOT, add, distance, gaussian, sine_series

LIQUID = sb.Dielectric(25, 0.3)
FREQUENCIES = np.array([6e8, 8e8, 1e9])
K, TANK, PLACE = LIQUID.wavenumber(FREQUENCIES), {"width": 0.16, "host": LIQUID, "disc": True}, (0.02, -0.015)
WALL = 0.055, 12, 0.15  # a rod is its radius, permittivity and conductivity


def antennas(radius, count=16):
    angles = 2 * math.pi * np.arange(count) / count
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return sb.Acquisition(points, points, kind="point", mask=~np.eye(count, dtype=bool))


def series(layers, acquisition, centre=(0.0, 0.0), frequencies=FREQUENCIES):
    radii, permittivities, conductivities = np.transpose(layers)
    return acquisition.mask * np.array(
        [
            mie_field(
                radii, LIQUID.contrast(permittivities, conductivities, f), LIQUID.wavenumber(f), acquisition, centre
            )
            for f in frequencies
        ]
    )


def drawn(radius, permittivity, conductivity, centre=(0.0, 0.0)):
    contrast = LIQUID.contrast(permittivity, conductivity, FREQUENCIES[-1])
    return lambda x, y: contrast * (np.hypot(x - centre[0], y - centre[1]) < radius)


def on_pixels(medium, n):
    centres = np.linspace(-0.08, 0.08, 2 * n + 1)[1::2]
    return medium(centres[:, None], centres)


def measured(field, noise=0.02):
    errors = np.random.default_rng(0).standard_normal((*field.shape, 2)) @ [1, 1j] * (field != 0)
    scale = np.linalg.norm(field, axis=(1, 2), keepdims=True) / np.linalg.norm(errors, axis=(1, 2), keepdims=True)
    return sb.Measurements(K, field + noise * scale * errors, antennas(0.1), **TANK)


@cache
def through_the_wall():
    """What a rod adds to the field of a larger one around it."""
    return measured(series([(0.012, 40, 0.7), WALL], antennas(0.1)) - series([WALL], antennas(0.1)))


def worst(field, exact):
    return max(map(distance, field, exact))


def test_hosts_match_textbook_values():
    # Sea water is a good conductor at 1 kHz, with a skin depth of 1/√(π f μ₀ σ).
    assert sb.Dielectric(80, 4).wavenumber(1e3) == pytest.approx((1 + 1j) / 7.9577, rel=1e-4)
    assert sb.Dielectric(4).wavenumber(299792458) == pytest.approx(4 * math.pi)
    k = sb.Fluid(1500, attenuation=0.5, exponent=2).wavenumber(2e6)
    assert (2 * math.pi / k.real, 20 * math.log10(math.exp(k.imag * 0.01))) == pytest.approx((7.5e-4, 2))
    for host in LIQUID, sb.Fluid(1500, 0.5):
        assert host.frequency(host.wavenumber(FREQUENCIES).real) == pytest.approx(FREQUENCIES, rel=1e-12)
    assert LIQUID.material(LIQUID.contrast(40, 0.7, 8e8), 8e8) == pytest.approx((40, 0.7))


def test_measurements_keep_the_host_and_allow_antennas_in_the_corners_of_a_disc():
    k, field = LIQUID.wavenumber(FREQUENCIES), np.ones((3, 16, 16))
    data = sb.Measurements(k, field, antennas(0.1), width=0.16, host=LIQUID, disc=True)
    assert np.array_equal(data.wavenumbers, k.real)
    assert data.frequencies == pytest.approx(FREQUENCIES)
    for change, words in [
        ({"disc": False}, "in a corner.* must be round"),
        ({"width": 0.21}, "round domain of radius 0.105; the radius must be below 0.1$"),
        ({"disc": 0.08}, "True or False"),
        ({"wavenumbers": k, "host": sb.Dielectric(25, 0.4)}, "not one of the host's"),
        ({"wavenumbers": k, "host": None}, "lossy host"),
        ({"host": 25}, "a Dielectric or a Fluid"),
    ]:
        with pytest.raises(sb.InputError, match=words):
            replace(data, **change)


@pytest.mark.parametrize(
    ("solver", "tol", "acquisition", "disc"),
    [
        ("spectral", 1e-4, antennas(0.13), False),
        ("spectral", 1e-5, antennas(0.083), True),
        ("spectral", 1e-4, antennas(0.1, 40), True),
        ("spectral", 1e-4, sb.Acquisition.ring(4, 12, 0.12), False),
        ("hps", 1e-3, antennas(0.1, 8), True),
    ],
)
def test_a_rod_in_a_lossy_host_has_the_field_of_its_series(solver, tol, acquisition, disc):
    options = TANK | {"disc": disc, "solver": solver, "tol": tol}
    data = sb.simulate(drawn(0.02, 40, 0.7, PLACE), K[::2], acquisition, **options)
    assert worst(data.field, series([(0.02, 40, 0.7)], acquisition, PLACE, FREQUENCIES[::2])) < tol


@pytest.mark.parametrize("attenuation", [10, 150])
def test_sound_in_a_lossy_fluid_obeys_the_radial_equation(attenuation):
    def profile(r):
        return (0.3 + 0.1j) * np.exp(-((r / 0.008) ** 2))

    host, ring = sb.Fluid(1500, attenuation), antennas(0.06, 8)
    wavenumbers = host.wavenumber([5e4, 1e5])
    data = sb.simulate(lambda x, y: profile(np.hypot(x, y)), wavenumbers, ring, width=0.08, host=host, tol=1e-5)
    assert worst(data.field, [radial_field(profile, k, ring, 0.04) * ring.mask for k in wavenumbers]) < 1e-5


def test_a_contrast_is_cut_off_at_the_edge_of_a_round_domain():
    ring, contrast = antennas(0.1, 8), LIQUID.contrast(30, 0.4, FREQUENCIES[-1])
    exact, pixels = series([(0.08, 30, 0.4)], ring), np.full((12, 12), contrast, np.complex64)
    assert worst(sb.simulate(lambda x, y: contrast + 0 * x, K, ring, tol=1e-4, **TANK).field, exact) < 1e-4
    assert worst(sb.simulate(pixels, K, ring, **TANK).field, exact) < 1e-4
    assert worst(sb.Operator(ring, K, 12, **TANK)(pixels), exact) < 1e-4


@pytest.mark.parametrize("inner", [(0.015, 40, 0.7), (0.015, 12.01, 0.15)], ids=["strong", "faint"])
def test_what_an_object_adds_to_a_known_background(inner):
    ring, both = antennas(0.1, 6), {"frequencies": FREQUENCIES[::2]}
    exact, empty = series([inner, WALL], ring, **both), series([WALL], ring, **both)

    def added(x, y):
        return drawn(*inner)(x, y) - drawn(inner[0], *WALL[1:])(x, y)

    options = TANK | {"tol": 1e-3, "relative_to": drawn(*WALL)}
    assert worst(sb.simulate(added, K[::2], ring, **options).field, exact - empty) < 1e-3


def test_magnitudes_include_the_field_of_a_known_background():
    ring, added, known = antennas(0.1, 6), gaussian(0.3, PLACE, 5000), gaussian(-0.4, rate=2000)
    options = TANK | {"tol": 1e-4, "phaseless": True}
    apart = sb.simulate(added, K[::2], ring, relative_to=known, **options)
    assert worst(apart.field, sb.simulate(add(added, known), K[::2], ring, **options).field) < 1e-4
    problem = PixelProblem(apart, sb.Settings())
    assert problem.point(on_pixels(added, 64).astype(complex)).misfit < 0.02


def test_a_known_background_may_not_leave_a_round_domain():
    with pytest.raises(sb.InputError, match=r"known background reaches .* outside the round domain of radius 0.08"):
        sb.Operator(antennas(0.1), K, 8, relative_to=np.ones((16, 16)), **TANK)


def test_the_operators_jacobian_in_a_tank():
    rng, background = np.random.default_rng(0), on_pixels(gaussian(-0.3, rate=2000), 8)
    q, change = rng.standard_normal((2, 8, 8, 2)) @ [0.05, 0.05j]
    operator = sb.Operator(antennas(0.1, 6), K[::2], 8, tol=1e-2, relative_to=background, **TANK)
    jacobian, residual = operator.jacobian(q), rng.standard_normal((72, 2)) @ [1, 1j]
    quotient = (operator(q + 1e-5 * change) - operator(q - 1e-5 * change)).ravel() / 2e-5
    assert distance(jacobian @ change.ravel(), quotient) < 1e-5
    gradient = jacobian.rmatvec(residual)
    assert np.vdot(gradient, change).real == pytest.approx(np.vdot(residual, quotient).real, rel=1e-5)
    assert not gradient.reshape(8, 8)[::7, ::7].any()  # the corners are outside the disc
    plain = sb.Operator(antennas(0.1, 6), K[::2], 8, tol=1e-4, **TANK)
    with_both, alone = (plain(pixels.astype(np.complex64)) for pixels in (q + background, background))
    assert worst(operator(q), with_both - alone) < 1e-2


def test_both_gauss_newton_matrices_in_a_tank_are_those_of_finite_differences():
    data = replace(through_the_wall(), relative_to=gaussian(-0.3, rate=2000))
    setup, basis = Problem(data, sb.Settings(tol=1e-4)).channels[0].setup, SineBasis(np.ones((3, 3), bool), True)
    x = 0.05 * np.random.default_rng(0).standard_normal(18)
    forward = ForwardMap(setup, basis, basis.unpack(x), double=True)
    here = forward.at(basis.unpack(x), 1e-10)
    moved = [forward.at(basis.unpack(x + 1e-6 * unit), 1e-10, here).field for unit in np.eye(18)]
    jacobian = ((moved - here.field) * data.acquisition.mask).reshape(18, -1) / 1e-6
    exact = (jacobian.conj() @ jacobian.T).real
    assert distance(here.matrix(basis), exact) < 2e-2
    assert distance(here.product_matrix(basis) @ x, exact @ x) < 2e-2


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


def test_an_earlier_result_has_the_contrast_of_its_own_frequency():
    pixels = np.full((3, 4, 4), LIQUID.contrast(40, 0.1, FREQUENCIES[-1]))
    first = sb.Reconstruction.from_pixels(K.real, pixels, **TANK).at(K[0].real)
    assert first(0, 0) == pytest.approx(LIQUID.contrast(40, 0.1, FREQUENCIES[0]))
    assert first.material(0, 0) == pytest.approx((40, 0.1))
    with pytest.raises(sb.InputError, match="host is a Dielectric"):
        replace(first, host=sb.Fluid(1500)).material(0, 0)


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


def test_only_an_impossible_material_is_not_physical():
    data = through_the_wall()
    for permittivity, conductivity, words in (60, 0.0, None), (30, -0.4, "amplify"), (-5, 0.3, "negative permittivity"):
        found = physics_warnings(on_pixels(drawn(0.02, permittivity, conductivity), 32), data)
        assert [words in warning for warning in found] == ([True] if words else [])
    # An object may take away the loss of a known background, in a host that has none.
    in_air = replace(data, host=None, relative_to=np.full((1, 1), 0.5j))
    assert physics_warnings(np.full((8, 8), -0.3j) * np.pad(np.ones((4, 4)), 2), in_air) == []


def test_the_edge_of_a_round_domain_is_its_circle():
    pixels, data = on_pixels(drawn(0.01, 40, 0.7, (0.05, 0.05)), 64), through_the_wall()
    assert ["edge of the disc" in warning for warning in edge_warnings(pixels, data)] == [True]
    assert edge_warnings(pixels, replace(data, disc=False, acquisition=antennas(0.13))) == []


@pytest.mark.parametrize("method", ["learned", "learned_tv"])
def test_the_learned_methods_refuse_a_lossy_host(method):
    with pytest.raises(sb.InputError, match=f"{method} cannot take data with a lossy host; these methods can: .*auto"):
        sb.estimate(method, [through_the_wall()] * 2)


def test_the_learned_methods_take_a_round_domain_and_a_known_background():
    options = {"tol": 1e-3, "disc": True, "relative_to": gaussian(0.5, (-0.3, 0), 8)}
    data = sb.simulate(gaussian(0.3, (0.3, 0.2), 5), [2.0, 4.0], antennas(1.9), **options)
    image = sb.estimate("learned", data, background_samples=[sine_series(seed, 0.002) for seed in range(20)])
    assert (image(0.3, 0.2), image(-0.6, 0), image(1.3, 1.3)) == pytest.approx((0.3, 0, 0), abs=0.03)


def few_antennas(field):
    return sb.Measurements(K[-1:], field, antennas(0.1, 6), **TANK)


def test_the_best_rod_is_found_wherever_it_is():
    for rod, place in ((0.02, 3, 0.02), (0.03, -0.035)), ((0.035, 70, 1.0), (-0.01, 0.02)):
        data = few_antennas(series([rod], antennas(0.1, 6), place, FREQUENCIES[-1:]))
        found = best_rod(PixelProblem(data, sb.Settings()))
        assert (found.radius, found.permittivity, found.conductivity) == pytest.approx(rod, rel=0.01)
        assert (found.x, found.y, found.expected_misfit) == pytest.approx((*place, 0), abs=1e-4)
        assert distance(found.pixels, on_pixels(drawn(*rod, place), 64)) < 0.25
    assert best_rod(PixelProblem(data, sb.Settings(bounds=(0, 1)))).pixels.real.max() <= 1


def test_sources_that_are_left_out_are_predicted_only_from_sound_data():
    def missed(field):
        problem = PixelProblem(few_antennas(field), sb.Settings())
        return held_out_misfit(problem, lambda part: fit_bands(part, part.bands(), part.empty()))

    field = series([(0.025, 30, 0.4)], antennas(0.1, 6), PLACE, FREQUENCIES[-1:])
    # The scrambled data stay reciprocal, so a fit that saw the opposite direction would predict them.
    phases = np.random.default_rng(0).uniform(0, 2 * math.pi, (6, 6))
    assert missed(field) < 0.7 and missed(field * np.exp(1j * (phases + phases.T))) > 0.95


@pytest.mark.parametrize("missed", [None, 0.9, 1.1])
def test_one_rod_is_drawn_only_where_a_free_picture_predicts_worse_than_a_blank_one(missed, monkeypatch):
    monkeypatch.setattr("scatterbench.methods.imaging.auto.held_out_misfit", lambda problem, fit: missed)
    image = estimate("auto", few_antennas(series([(0.02, 3, 0)], antennas(0.1, 6), PLACE, FREQUENCIES[-1:])))
    assert ("one_rod" in [warning.code for warning in image.warnings]) == (missed == 1.1)
    if missed == 1.1:
        assert image.material(*PLACE) == pytest.approx((3, 0), abs=0.05) and image.records[0][-1].misfit < 0.02
        assert image.notes[0].startswith("fitted one rod of radius 0.02 m at (0.02, -0.015)")


def test_the_manuals_example(capsys):
    section = (ROOT / "docs/library.md").read_text().partition("## Tanks")[2]
    exec(section.partition("```python")[2].partition("```")[0], {})
    assert list(map(float, capsys.readouterr().out.split())) == pytest.approx([40, 0.7], rel=0.05)
