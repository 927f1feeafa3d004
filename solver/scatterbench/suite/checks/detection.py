"""The job that looks for objects of several strengths, and for none, behind draws of a background."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from scatterbench.arrays import squared_norm
from scatterbench.media.medium import Medium, Sum
from scatterbench.methods.learned.separate import separate
from scatterbench.seeds import SCORED
from scatterbench.storage.tables import write_table
from scatterbench.suite.jobs.knowledge import background_samples, knowledge_of
from scatterbench.suite.matrix.cell import Cell


def detect(output: str, cell: Cell, strengths: Sequence[float], scenes: int) -> None:
    """Writes a row for each scene, with the p-value and the data's squared norm. No two scenes share a draw."""
    rows, knowledge = [], replace(knowledge_of(cell), background_samples=background_samples(cell))
    labels = {"cell": cell.name, "background": cell.background, "delta": cell.delta}
    for index, strength in enumerate(strength for strength in (0.0, *strengths) for _ in range(scenes)):
        medium = cell.draw(SCORED, index)
        medium = Sum(_times(strength, cell.truth_of(index)), medium) if strength else medium
        data = cell.data_of(medium, SCORED, index)
        found = {"p_value": separate([data], knowledge).p_value, "energy": squared_norm(data.field)}
        rows.append(labels | {"strength": float(strength), "scene": index} | found)
    write_table(rows, output, {"cell": asdict(cell)})


def _times(factor: float, medium: Medium) -> Medium:
    return lambda x, y: factor * medium(x, y)
