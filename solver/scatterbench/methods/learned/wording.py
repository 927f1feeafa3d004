"""What the methods that learn the background say of the draws and of the evidence."""

import math

from scatterbench.cautions import LEVEL, Caution
from scatterbench.methods.learned.background.draws_check import Verdict


def warnings_on_draws(verdict: Verdict, fitted: bool = False) -> tuple[Caution, ...]:
    """A wrong strength is no cause for a warning where it has been `fitted`."""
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
    """`least` is the smallest p-value that the draws or data sets could have given."""
    if p_value <= LEVEL:
        return ()
    text = f"the evidence of an object is weak (p = {p_value:.2g}), so what is drawn may be background"
    if least > LEVEL:
        few, enough = "draws" if n_draws else "data sets", 1 - math.floor(math.log2(LEVEL))
        advice = "Give more draws" if n_draws else f"Give {enough} or more, or draws of the background"
        text += f". So few {few} cannot give a p-value under {least:.2g}. {advice}"
    return (Caution("weak_evidence", text),)
