"""The job that trains a track's network."""

from scatterbench.methods.trained.training import train_on
from scatterbench.seeds import SCORED
from scatterbench.suite.jobs.knowledge import background_samples
from scatterbench.suite.matrix.track import Track


def train_for_track(output: str, track: Track, steps: int | None) -> None:
    """Writes one model for all cells. A data set of the `track`'s split shows it the acquisition and the noise."""
    families = list(dict.fromkeys(cell.scatterer for cell in track.cells))
    kinds = {(cell.background, cell.amplitude) if cell.delta else None: cell for cell in track.cells}
    backgrounds = [background_samples(cell) if kind else () for kind, cell in kinds.items()]
    first = track.cells[0]
    train_on(first.data(SCORED, 0), families, backgrounds, first.seed, steps, progress=True).save(output)
