"""The job that looks for objects of several strengths, and for none, behind draws of a background."""

from collections.abc import Sequence
from dataclasses import asdict

from scatterbench.arrays import squared_norm
from scatterbench.media.medium import Medium, Sum
from scatterbench.methods.learned.detection.evidence import evidence_of_object
from scatterbench.methods.learned.summary import summarise_scans
from scatterbench.runtime.threads import one_thread
from scatterbench.seeds import SCORED
from scatterbench.storage.tables import write_table
from scatterbench.suite.jobs.knowledge import knowledge_of, with_draws
from scatterbench.suite.matrix.cell import Cell


@one_thread()
def detect(output: str, cell: Cell, strengths: Sequence[float], scenes: int) -> None:
    """Writes a row for each scene, with the p-value and the data's squared norm. No two scenes share a draw."""
    rows, known = [], knowledge_of(cell)
    labels = {"cell": cell.name, "background": cell.background, "delta": cell.delta}
    for index, strength in enumerate(strength for strength in (0.0, *strengths) for _ in range(scenes)):
        medium = cell.draw(SCORED, index)
        medium = Sum(_times(strength, cell.truth_of(index)), medium) if strength else medium
        data = cell.data_of(medium, SCORED, index)
        knowledge = with_draws(known, cell, range(index, index + 1))
        evidence = evidence_of_object(summarise_scans("separate", [data], knowledge), [data], knowledge)
        found = {"p_value": evidence.p_value, "energy": squared_norm(data.field)}
        rows.append(labels | {"strength": float(strength), "scene": index} | found)
    write_table(rows, output, {"cell": asdict(cell)})


def _times(factor: float, medium: Medium) -> Medium:
    return lambda x, y: factor * medium(x, y)
