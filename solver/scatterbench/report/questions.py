"""The question that each section of the report asks, and the figure that it shows first."""

from scatterbench.report.evidence import FAILS, HOLDS
from scatterbench.storage.tables import Row

# The sections of the built-in matrices.
_QUESTIONS = {
    "single_no_prior": "Can one data set tell the object from the background?",
    "multiple_no_prior": "Does averaging over many data sets remove the background?",
    "agreement": "Do our errors agree with the published ones?",
    "same_prior": "Does a prior help if the object and the background look alike?",
    "separated_priors": "Does a prior help if the background is finer than the object?",
    "anisotropic_priors": "Does a prior help if the background is striped?",
    "anisotropic_relative": "Does it still help if the stripes are twice as strong as the object?",
    "grid_with_prior": "Does a prior help against a background of the object's own scale?",
    "multiple_with_prior": "Do priors still help when there are many data sets?",
    "matern_background": "Does the order of averaging matter in a smoother background?",
    "one_data_set": "Do draws of the background reveal the object in one data set?",
    "number_of_draws": "What do draws of the background add to one scan?",
    "faint_object": "How many scans and which band does it take to see a faint object?",
    "ten_data_sets": "Can the background be learned from ten data sets alone?",
    "misled": "When does learning the background fail?",
    "weights_by_evidence": "Can the data choose the weights of the priors?",
    "noisy_data": "How much does noise matter?",
    "limited_aperture": "How much does a narrow view matter?",
    "phaseless_data": "How much does the loss of the phase matter?",
    "absorbing_scatterer": "How much does it matter if the object absorbs?",
    "error_bars": "Are the error bars honest?",
    "detection": "How faint an object can be detected?",
    "fields": "What do the objects and their waves look like?",
    "verification": "Are the solvers accurate?",
}
# The answer in a word, where a verdict on one of the paper's claims gives it.
_IN_A_WORD = {
    ("single_data_agree", HOLDS): "No.",
    ("averaging_converges", HOLDS): "Yes.",
    ("same_prior_fails", HOLDS): "No.",
    ("separated_priors_work", HOLDS): "Yes.",
    ("anisotropic_priors_help", HOLDS): "Yes.",
    ("anisotropic_priors_help_relative", HOLDS): "Yes.",
    ("grid_background_defeats_sisdp", HOLDS): "No.",
    ("mimdp_beats_mimdnp", HOLDS): "Yes.",
    ("mimdp_beats_mimdnp", FAILS): "Not always.",
}
_OF_LAYOUTS = {
    "samples": "how does the error fall with more data sets?",
    "weights": "how does the weight of the prior change the picture?",
    "conditions": "how much do imperfect data matter?",
    "visibility": "will the object be seen?",
}
# The ending of the figure that leads a section. The section's other figures are folded away.
_LEADS = {
    "samples": "_vs_samples",
    "methods": "_panels",
    "weights": "_panels",
    "draws": "_panels",
    "visibility": "_rates",
    "fields": "scatterers",
    "verification": "_convergence",
}
_OF_TRACKS = {
    "clean": "can three wavenumbers show strong, sharp objects?",
    "single": "can one scan show an object behind a random background?",
    "multiple": "can ten scans show an object behind an unknown background?",
    "strong": "can strong shapes be recovered in a medium of ten wavelengths?",
    "clutter": "can one scan show an object among pebbles?",
    "tissue": "can a slice of fifty wavelengths be recovered without low frequencies?",
}


def question(section: str, layout: str = "") -> str:
    own = _OF_LAYOUTS.get(layout, "which method comes closest to the object?")
    return _QUESTIONS.get(section, f"{section.replace('_', ' ').capitalize()}: {own}")


def track_question(track: str) -> str:
    return f"Track {track}: {_OF_TRACKS.get(track, 'can its objects be recovered?')}"


def in_a_word(claims: list[Row]) -> list[str]:
    """Returns the yes or no that the verdicts on these claims give."""
    return [_IN_A_WORD[key] for claim in claims if (key := (claim["name"], claim["verdict"])) in _IN_A_WORD]


def leads(figure: str, layout: str) -> bool:
    """Returns whether this is the figure that a section of this layout shows first."""
    return figure.endswith(_LEADS.get(layout, "_errors"))
