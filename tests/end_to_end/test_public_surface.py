"""What a program that follows the manual of version 1.2 relies on. These lists may grow, and never shrink."""

import inspect
import re

import pytest

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.suite.plan.paths import series_wildcards
from scatterbench.suite.plan.plan import Plan
from support import ROOT, run, snakemake

# The arguments before * can be given by position. Those with a dot are attributes.
NAMES = {
    **dict.fromkeys(("ScatterbenchError", "InputError", "AccuracyError", "TooLargeError"), ""),
    "Acquisition": "sources receivers * kind mask far_field reference_distance turning .ring",
    "Dielectric": "permittivity conductivity * .wavenumber .frequency .contrast .material",
    "Fluid": "speed attenuation exponent * .wavenumber .frequency .contrast .material",
    "Optical": "refractive_index * .wavenumber .frequency .contrast .material",
    "using_cores": "count",
    "Knowledge": "* settings background_mean scatterer_prior background_prior background background_samples model",
    "Measurements": "wavenumbers field acquisition * width noise phaseless host disc relative_to deviation gains "
    ".frequencies .save",
    "Operator": "acquisition wavenumbers n_pixels * width tol solver host disc relative_to .centres .jacobian .torch",
    "Prior": "tensor * weight std min_order max_order",
    "Reconstruction": "wavenumbers coefficients * width records background deviations pixelated notes warnings p_value "
    "host disc relative_to instrument mended .from_pixels .pixels .material .at .std .converged",
    "Record": "k steps misfit reason * .converged",
    "Settings": "* solver tol stopping n_modes absorbing damping error_bars progress bounds initial",
    "background": "name * mean prior spectral",
    "diagnose": "image data",
    "estimate": "method data_sets settings * background_mean background_samples known_background relative_to "
    "scatterer_prior background_prior model",
    "estimator": "name * uses priors oracle samples",
    "family": "name",
    "image_scatterer": "name path * depth blur",
    "invert": "data settings * background",
    "load": "path * width speed rig empty conjugate relative_to",
    "open_cases": "files",
    "predict_error": "scatterer_prior background_prior acquisition k * noise width",
    "scatterer": "name",
    "simulate": "contrast wavenumbers acquisition * solver tol width phaseless noise seed host disc relative_to",
    "to_reconstruction": "contrasts data * n_modes",
    "train": "data * background_samples scatterers seed steps progress",
}

READING = "rig empty known-background width conjugate speed noise quantity force"
BACKGROUND = "background delta seed plugin"
FLAGS = {
    "invert": f"{READING} {BACKGROUND} out method model absorbing bounds error-bars modes tol cores alpha beta "
    "background-tensor scatterer-tensor background-samples draws solver initial",
    "simulate": f"{BACKGROUND} scatterer pixels array width k noise aperture phaseless far-field tol solver rig force",
    "train": f"{READING} {BACKGROUND} out scatterers steps background-samples draws",
    "run": "matrix cores slurm",
    "export": "split start cases out draws cores matrix force",
    "score": "name knows seconds matrix out force",
    "leaderboard": "out force",
}

# Each experiment is a target, and so is its name with each of these endings.
EXPERIMENTS = {
    "paper": {
        "single_no_prior": "panels errors",
        "multiple_no_prior": "vs_samples mimdnp_errors mimdnp_panels simdnp_errors simdnp_panels",
        "same_prior": "panels bumps_weights plane_weights",
        "separated_priors": "bumps_boxes bumps_panels plane_boxes plane_panels",
        **dict.fromkeys(("anisotropic_priors", "anisotropic_relative", "grid_with_prior"), "panels errors"),
        **dict.fromkeys(("multiple_with_prior", "matern_background"), "panels errors"),
    },
    "extensions": {
        **dict.fromkeys(("one_data_set", "ten_data_sets", "misled", "weights_by_evidence"), "errors estimates"),
        **dict.fromkeys(("multiple_with_prior", "noisy_data", "limited_aperture"), "panels errors"),
        **dict.fromkeys(("phaseless_data", "absorbing_scatterer"), "panels errors"),
    },
    "challenge": {},
}
OTHER_TARGETS = {
    "paper": "all errors expected claims comparison report reference simulate tune_weights invert_block invert_guesses "
    "invert_pooled invert_folds score run_cells tabulate teaser fields scattered_fields scatterers verification "
    "solver_convergence solver_agreement solver_reconstructions",
    "extensions": "error_bars error_bars_calibration calibrate detection detection_rates detect",
    "challenge": "leaderboard report train_model score_track export_part join_export leaderboard_errors "
    + " ".join(f"leaderboard_{track}_estimates" for track in ("clean", "single", "multiple", "strong", "clutter")),
}

EVERY_KEY = """
version: 1
description: It sets every key, and names all that is built in.
seed: 1
plugins: []
entries: [scores]
defaults:
  {member: 0, delta: 10, noise: 0.01, aperture: 360, phaseless: false, k: {start: 1, stop: 2, step: 1}, n_sources: 4,
   n_receivers: 8, radius: 3, data_solver: hps, inversion_solver: spectral, data_tol: 1e-3, inversion_tol: 1e-3,
   stopping: strict, absorbing: false, alpha: evidence, beta: 1, scatterer_tensor: [1, 2], search_draws: 2,
   strength: absolute, spectral_scale: 0.1, background_draws: 5, draws_from: matern, min_batch: 2, batch: 4}
experiments:
  a:
    description: text
    layout: methods
    methods: [rla, rla_known, sisdnp, misdnp, mimdnp, simdnp, sisdp, mimdp, coupled, auto, born, csi, tv, separate,
              learned, learned_tv]
    cases: [{draws: 2, n_samples: [1, 2], pool: 4, groups: 2, alpha: search, alpha_factors: [1, 10]}]
  b:
    layout: samples
    scatterer: [bumps, plane, submarine, raised_submarine, lookalike, absorbing_submarine, austria, shepp_logan, shapes,
                strong_shapes, lumps, shapes_or_lumps, emblems_or_ripples, strong_emblems_or_ripples, embedded_shapes,
                embedded_emblems]
  c:
    layout: pooling
    background: [resonant, matern, isotropic, high_frequency, anisotropic, pebbles, cracks, blobs, layers]
  d: {layout: weights, strength: relative, stopping: default}
  e: {layout: draws}
  f: {layout: conditions}
  g: {layout: ranking}
tracks:
  h: {version: 1, description: text, data_range: 1, n_cases: 2, n_pixels: 16, data_sets: 1, guesses: 2, empty_every: 2,
      training_steps: 1, methods: [born, trained], mix: [{scatterer: lumps}],
      shifted: {scatterer: shapes, background: blobs, methods: born, n_cases: 1}}
fields: {k: 2}
verification: {hps_tol: 1e-3, exact_k: 2, levels: 2}
error_bars:
  {k: 2, noise: 0.1, draws: 1, n_samples: 2,
   priors: {p: {scatterer: {std: 1, tensor: [1, 2]}, background: {std: 1, min_order: 3, max_order: 5}}}}
detection: {scatterer: lumps, strengths: [1], scenes: 2}
"""


@pytest.mark.parametrize("name", NAMES)
def test_a_top_level_name_keeps_its_arguments(name):
    public = getattr(sb, name)
    if not NAMES[name]:
        assert issubclass(public, sb.ScatterbenchError)
        return
    by_position, _, rest = (part.split() for part in NAMES[name].partition("*"))
    signature = inspect.signature(public)
    assert list(signature.bind_partial(*by_position).arguments) == by_position
    assert [one for one in rest if not (hasattr(public, one[1:]) if "." in one else one in signature.parameters)] == []


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    offered = re.findall(r"^  --([\w-]+)", capsys.readouterr().out, re.MULTILINE)
    assert set(FLAGS[command].split()) - set(offered) == set()


@pytest.mark.parametrize("matrix", EXPERIMENTS)
def test_a_matrix_keeps_its_targets(matrix, tmp_path):
    wanted = set(OTHER_TARGETS[matrix].split())
    for name, figures in EXPERIMENTS[matrix].items():
        wanted |= {name, *(f"{name}_{ending}" for ending in ("table", "notebook", *figures.split()))}
    offered = re.findall(r"^\w+", run(snakemake(tmp_path, matrix, "--list-rules")), re.MULTILINE)
    assert wanted - set(offered) == set()


def test_make_keeps_its_targets():
    matrices = ("quick", "paper", "smoke", "extensions", "challenge")
    others = ("report", "test", "lint", "docs", "pictures", "reference", "lock")
    commands = run(["make", "--dry-run", "CORES=2", *matrices, *others], cwd=ROOT)
    assert re.findall(r"snakemake --cores 2 --config matrix=(\w+)", commands)[:5] == list(matrices)


def test_a_matrix_keeps_its_keys_and_their_values(tmp_path):
    (tmp_path / "all.yaml").write_text(EVERY_KEY)
    plan = Plan({"matrix": tmp_path / "all.yaml"})
    assert [len(tables) for tables in plan.tables.values()] == [1, 16, 9, 1, 1, 1, 1]
    assert len(plan.tables["a"][0].series) == 16 + 3  # three methods have priors, and so two multiples of α


def test_cells_and_files_keep_their_names():
    """Stored runs are matched by these. A new reference run would hide a change of them."""
    table = Plan({"matrix": "paper"}).tables["same_prior"][0]
    folders = ["{settings}/{method}{options}".format(**series_wildcards(series)) for series in table.series]
    assert table.cell.name == "bumps-isotropic-5-02acd74370"
    assert folders[:3] == ["3f2716a0/rla", "6d1fb7dc/sisdp", "6d1fb7dc/sisdp-x10"]
