"""The warnings of the methods that learn the background."""

from scatterbench.cautions import Caution


def weak_evidence(p_value: float, advice: str) -> Caution:
    text = f"the evidence of an object is weak (p = {p_value:.2g}), so what is drawn may be background. {advice}"
    return Caution("weak_evidence", text.strip())


def misleading_draws(sign: str) -> Caution:
    return Caution("misleading_draws", f"the draws are unlike the background in the data: {sign}")
