"""Which figures a matrix has, which notebook draws each, and their captions."""

from dataclasses import dataclass

from scatterbench.suite.matrix.method import method_label
from scatterbench.suite.matrix.schema import Matrix
from scatterbench.suite.matrix.series import cells

# The paper's figures, numbered in order of appearance. Its first and fourth are schematic.
PAPER_FIGURES = {
    "teaser": (2,),
    "scattered_fields": (3,),
    "scatterers": (5,),
    "single_no_prior_panels": (6,),
    "multiple_no_prior_mimdnp_errors": (7,),
    "multiple_no_prior_simdnp_errors": (8,),
    "multiple_no_prior_mimdnp_panels": (9,),
    "multiple_no_prior_simdnp_panels": (10,),
    "same_prior_panels": (11,),
    "same_prior_bumps_weights": (12,),
    "same_prior_plane_weights": (13,),
    "separated_priors_bumps_boxes": (14,),
    "separated_priors_plane_boxes": (15,),
    "separated_priors_bumps_panels": (16,),
    "separated_priors_plane_panels": (17,),
    "anisotropic_priors_panels": (18,),
    "multiple_with_prior_panels": (19, 20),
}

_PANELS = (
    "Each row shows the object q, the object in the first draw of the background, and what each method makes of it. "
    "A row shares its colour scale."
)
_FOLLOWS_Q = "The scale follows the object, and cuts off what goes far beyond it."
_CURVES = (
    "Each curve is a method's error as the wavenumber rises, with its largest number of data sets. "
    "A band is the 95% confidence interval; a single run has none."
)
_OF_ENTRIES = (
    "The points are each entry's error, with 95% intervals. A shifted split has objects of kinds that the track's "
    "training data lack."
)
_SWEEP = (
    "Each curve is a method's error against an option that is swept, with 95% intervals. Level lines are the "
    "methods that sweep nothing."
)


@dataclass(frozen=True)
class Notebook:
    """One execution of the notebook `template`, for an experiment or a section of the matrix.

    figures: maps the names that it writes to their captions.
    """

    template: str
    experiment: str
    figures: dict[str, str]


def notebooks(matrix: Matrix) -> dict[str, Notebook]:
    """Returns the notebook of each experiment and section, by its name."""
    found = {}
    for name, section in matrix.experiments.items():
        found[name] = Notebook(section.layout, name, _experiment_figures(matrix, name))
        if any(entry.sweep for _, case in cells(matrix, name) for entry in case.methods):
            found[f"{name}_sweep"] = Notebook("sweep", name, {f"{name}_sweep": _SWEEP})
    if matrix.fields:
        figures = {
            "scattered_fields": "Real part of the scattered field inside the square, for plane waves along x and "
            "along y, without and with a random background.",
            "scatterers": "The three scatterers. The plane and the submarine are stand-ins: "
            "the paper's are not public.",
        }
        found["fields"] = Notebook("fields", "fields", figures)
    if matrix.verification:
        figures = {
            "solver_convergence": "Error of both solvers against the exact field of a Gaussian lens.",
            "solver_agreement": "Distance from a solution that is a hundred times more exact, for each scatterer in "
            "each background at its largest δ and k. The line is the bound that each must meet.",
            "solver_reconstructions": "One reconstruction from each solver's data, and their difference.",
        }
        found["verification"] = Notebook("verification", "verification", figures)
    if matrix.error_bars:
        caption = (
            "Left: SISDP's error as predicted from the priors, against the measured one. Right: the share of points "
            "where the error is within two standard deviations; a calibrated Gaussian gives 95%."
        )
        found["error_bars"] = Notebook("error_bars", "error_bars", {"error_bars_calibration": caption})
    if matrix.detection:
        caption = (
            "The share of scenes in which a test at the level 5% finds an object, against the object's strength. "
            "Bars are 95% intervals. At strength 0 there is no object, and the right share is the dotted line. "
            "The test of separate assumes that its draws come from the distribution of the scene's background."
        )
        found["detection"] = Notebook("detection", "detection", {"detection_rates": caption})
    if matrix.tracks:
        figures = {"leaderboard_errors": "The error of every entry over the cases of its track, with 95% intervals."}
        figures |= {f"leaderboard_{track}_errors": _OF_ENTRIES for track in matrix.tracks}
        figures |= {
            f"leaderboard_{track}_estimates": f"These are the first cases of {track}. Each shows the object q, the "
            "object in its background if there is one, and each method's picture with its error. "
            f"{_FOLLOWS_Q}"
            for track in matrix.tracks
        }
        found["leaderboard"] = Notebook("leaderboard", "leaderboard", figures)
    return found


def captions(matrix: Matrix) -> list[list[str]]:
    """Returns the section, the name and the caption of each figure."""
    return [[one.experiment, *figure] for one in notebooks(matrix).values() for figure in one.figures.items()]


def _experiment_figures(matrix: Matrix, name: str) -> dict[str, str]:
    expanded = list(cells(matrix, name))
    scatterers = dict.fromkeys(cell.scatterer for cell, _ in expanded)
    figures = {}
    match matrix.experiments[name].layout:
        case "methods":
            figures = {"panels": _PANELS, "errors": _CURVES}
        case "pooling":
            figures = {"panels": "The scatterer, and each method's estimate from N_s data sets.", "errors": _CURVES}
        case "conditions":
            figures = {
                "errors": "The points are each method's error under each condition, with 95% intervals.",
                "panels": _PANELS,
            }
        case "ranking":
            figures = {
                "errors": "The points are each method's error in each scene, with 95% intervals.",
                "estimates": f"{_PANELS} {_FOLLOWS_Q}",
            }
        case "visibility":
            figures = {
                "rates": "Each row is one scene. The left panel gives the share of runs in which a test at the level "
                "5% finds the object, and the right one the error. Bars are 95% intervals. The test assumes that the "
                "known draws are like the scans' backgrounds, or without draws that a background is as likely as its "
                "negative.",
                "panels": f"{_PANELS} {_FOLLOWS_Q}",
            }
        case "samples":
            if any(cell.delta for cell, _ in expanded):
                figures["vs_samples"] = (
                    "The error at the highest wavenumber is drawn against the number of data sets. Bars are 95% "
                    "confidence intervals, and a band holds 95% of single runs. A ring marks a single run."
                )
            for method in dict.fromkeys(one.method for cell, case in expanded if cell.delta for one in case.methods):
                shown = method_label(method)
                figures[f"{method}_errors"] = (
                    f"Each curve is the error of {shown} as the wavenumber rises, for one N_s. It is dashed for a "
                    "single run. A method with only a final picture is drawn against N_s instead."
                )
                figures[f"{method}_panels"] = f"These are the estimates of {shown} at the top wavenumber, as N_s grows."
        case "weights":
            figures = {"panels": _PANELS}
            for scatterer in scatterers:
                figures[f"{scatterer}_weights"] = (
                    f"The {scatterer}: estimates of q + η and of q, for each multiple of α."
                )
        case "draws":
            for scatterer in scatterers:
                figures[f"{scatterer}_boxes"] = (
                    f"The {scatterer}: errors over the draws at each wavenumber, against the solution with η known "
                    "(the paper's measure) and against the truth. The axis stops just under the lowest box."
                )
                figures[f"{scatterer}_panels"] = f"The object here is the {scatterer}. {_PANELS}"
    figures = {f"{name}_{figure}": caption for figure, caption in figures.items()}
    if name == "separated_priors" and matrix.experiments[name].layout == "draws":
        figures["teaser"] = "A scatterer hidden in a strong background, and its reconstruction without and with priors."
    return figures
