"""A matrix's methods with their options, and its own media."""

import pytest

import scatterbench as sb
from scatterbench.suite.plan.paths import series_wildcards


@sb.estimator("tunable")
def tunable(data, knowledge, *, share=1.0, tol="its own"):
    return sb.Reconstruction(data.wavenumbers[-1:], [[[share]]], notes=(tol, repr(knowledge.settings.n_modes)))


def series_of(plan, methods):
    return plan(f"experiments: {{one: {{methods: {methods}}}}}").tables["one"][0].series


def test_a_further_value_leaves_the_files_of_the_others_alone(plan):
    few, more = (series_of(plan, f"{{method: tunable, sweep: {{share: {values}}}}}") for values in ([1, 2], [1, 3, 2]))
    few, more = ([series_wildcards(one)["options"] for one in series] for series in (few, more))
    assert more[::2] == few and len(set(more)) == 3


def test_a_sweep_takes_every_combination_and_alpha_factors_is_one(plan):
    series = series_of(plan, "{method: tunable, options: {tol: a}, sweep: {share: [1, 2], n_modes: [3, 4]}}")
    assert [one.method.entry for one in series[1:3]] == [
        "tunable (tol = a, share = 1, n_modes = 4)",
        "tunable (tol = a, share = 2, n_modes = 3)",
    ]
    by_key, by_sweep = (
        series_of(plan, methods)
        for methods in ("sisdp, alpha_factors: [1, 5]", "{method: sisdp, sweep: {alpha_factor: [1, 5]}}")
    )
    assert [(one.method, one.swept) for one in by_key] == [(one.method, one.swept) for one in by_sweep]


def test_estimate_gives_an_option_to_the_function_or_else_to_the_settings():
    data = sb.Measurements([1.0], [[[1.0]]], sb.Acquisition.ring(1, 1))
    image = sb.estimate("tunable", data, share=0.25, tol="no number", n_modes=7)
    assert (image.coefficients.item(), image.notes) == (0.25, ("no number", "7"))
    with pytest.raises(sb.InputError, match="unknown option 'shore' of tunable; allowed: share, tol, solver"):
        sb.estimate("tunable", data, shore=1)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("methods: {method: tunable, options: {shore: 1}}", r"methods\[0\]: unknown option 'shore' .* share"),
        ("methods: {method: tunable, sweep: {shore: [1]}}", "unknown option 'shore'"),
        ("methods: {method: rla, options: {bounds: [0, 1]}}", "bounds has no effect on rla"),
        ("methods: {method: tv, options: {without_draws: true}}", "without_draws has no effect on tv"),
        ("methods: {method: tv, sweep: {bounds: [[0, 1], [2, 1]]}}", "low < high"),
        ("methods: {method: tunable, sweep: {share: [1, 1.0]}}", "none twice"),
        ("methods: {method: tunable, sweep: {share: 1}}", "sweep.share: must be a valid list"),
        ("methods: {method: tunable, options: {share: 1}, sweep: {share: [2]}}", "under both"),
        ("methods: {method: tv, option: {}}", "option: unknown key; allowed: method, options, sweep"),
        ("methods: {method: sisdp, options: {alpha_factor: 0}}", "alpha_factor must be a number > 0"),
        ("scatterer: {file: none.png}", "none.png: No such file"),
        ("scatterer: {name: bumps, depth: 1}", "depth has no meaning without a file"),
        ("scatterer: {file: mine.yaml}", "cannot read the image"),
        ("background: {angle: 30}", "angle has no meaning without a correlation"),
        ("background: {correlation: [0.1, 0]}", "greater than 0"),
        ("background: {correlation: 1e-4}", "lengths must be from about 0.0157"),
        ("background: {file: mine.yaml}", "no .npy, .npz"),
        ("rig: mine.yaml", "experiments: unknown key"),
    ],
)
def test_a_fault_is_refused_before_any_job(plan, setting, message):
    with pytest.raises(sb.InputError, match=f"^mine.yaml: .*{message}"):
        plan(f"experiments: {{one: {{{setting}}}}}")
