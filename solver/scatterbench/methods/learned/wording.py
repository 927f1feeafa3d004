"""What the methods that learn the background say of the draws and of the evidence."""

import math

from scatterbench.cautions import LEVEL, Caution
from scatterbench.methods.learned.background.draws_check import Verdict


def warnings_on_draws(verdict: Verdict, fitted: bool = False) -> tuple[Caution, ...]:
    """Warns of draws that are unlike the background, but not of a wrong strength that has been `fitted`."""
    symptom = verdict.symptom
    if verdict.strength != 1 and not fitted:
        symptom = f"its strength is about {verdict.strength:.2g} times theirs. The method separate corrects that"
    return (
        (Caution("misleading_draws", f"the draws are unlike the background in the data: {symptom}"),) if symptom else ()
    )


def notes_on_strength(verdict: Verdict) -> tuple[str, ...]:
    text = f"fitted the background's strength: in the data it is {verdict.strength:.2g} times as strong as the draws"
    return (text,) if verdict.strength != 1 else ()


def warnings_on_evidence(p_value: float, least: float, n_draws: int) -> tuple[Caution, ...]:
    """Warns of a large p-value. `least` is the smallest p-value that the draws or data sets could have given."""
    if p_value <= LEVEL:
        return ()
    text = f"the evidence of an object is weak (p = {p_value:.2g}), so what is drawn may be background"
    if least > LEVEL:
        few, enough = "draws" if n_draws else "data sets", 1 - math.floor(math.log2(LEVEL))
        advice = "Give more draws" if n_draws else f"Give {enough} or more, or draws of the background"
        text += f". So few {few} cannot give a p-value under {least:.2g}. {advice}"
    return (Caution("weak_evidence", text),)


def assumption_of_p_value(has_draws: bool) -> str:
    if has_draws:
        return "This assumes that the draws and the scans' backgrounds are independent and come from one distribution."
    return "This assumes that the backgrounds are independent, and each as likely as its negative but for an offset."


def warnings_on_repeats(n_distinct: int, n_sets: int, n_draws: int) -> tuple[Caution, ...]:
    if n_distinct == n_sets:
        return ()
    if n_distinct > 1:
        seen = f"some of the {n_sets} data sets differ by no more than their noise, so they count as {n_distinct}"
    else:
        seen = f"the {n_sets} data sets differ by no more than their noise, so they count as one"
    if n_distinct > 1 or n_draws:
        return (Caution("repeated_background", seen),)
    why = "a background that they share cannot be told from an object"
    return (Caution("repeated_background", f"{seen}, and there is no p-value: {why}"),)
