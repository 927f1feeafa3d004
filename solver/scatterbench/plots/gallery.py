"""A notebook's view of one run: its tables in, its figures out."""

import io
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Image
from matplotlib import rcParams
from matplotlib.figure import Figure
from PIL import Image as Picture

from scatterbench.analysis.tables import read_frame, with_labels
from scatterbench.storage.atomic import atomic_path

# Past this a figure is too tall to read, and is slow to draw.
_MOST_CELLS = 24
_STYLE: dict[Any, Any] = {
    **dict.fromkeys(("axes.spines.top", "axes.spines.right"), False),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 9.4),
    "axes.titlesize": "medium",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}


class Gallery:
    """Reads the tables in `results`, a run's folder or the reference's. It writes figures there only with `save`."""

    def __init__(self, results: str, save: bool = False) -> None:
        self._folder, self._save, self._note = Path(results), save, ""
        rcParams.update(_STYLE)

    def table(self, kind: str, experiment: str) -> pd.DataFrame:
        """Returns an experiment's "errors", "expected", "replicates", "images" or "costs", `with_labels`."""
        own = self._folder / kind.replace("errors", "tables") / f"{experiment}.parquet"
        rows = read_frame(own if own.exists() else self._folder / f"{kind}.parquet")
        rows = with_labels(rows[rows.experiment == experiment])
        if len(cells := rows.cell.unique()) > _MOST_CELLS:
            self._note = f"The first {_MOST_CELLS} of {len(cells)} cells; the tables have all."
        return rows[rows.cell.isin(cells[:_MOST_CELLS])]

    def checks(self, name: str) -> pd.DataFrame:
        return read_frame(self._folder / "checks" / f"{name}.parquet")

    def leaderboard(self) -> pd.DataFrame:
        own = self._folder / "leaderboard" / "leaderboard.parquet"
        return read_frame(own if own.exists() else self._folder / own.name)

    def track_images(self, track: str) -> pd.DataFrame | None:
        """Returns a track's pictures, or None if only other people's entries have that track."""
        path = self._folder / "track_images" / f"{track}.parquet"
        if not path.exists():
            return None
        images = read_frame(path)
        return images if "split" in images else images.assign(split="test")

    def show(self, figure: Figure, name: str) -> Image:
        """Returns the figure for display. With `save`, it also writes it as PNG and PDF."""
        if self._note:
            figure.text(0, 1, self._note, va="top", fontsize=8)
        figure.savefig(
            png := io.BytesIO(), format="png", dpi=100, pil_kwargs={"compress_level": 0 if self._save else 6}
        )
        if not self._save:
            return Image(png.getvalue())
        stem = self._folder / "figures" / name
        figure.set_layout_engine("none")  # the layout is the slow part, and the PDF can share it
        with atomic_path(stem.with_suffix(".pdf")) as scratch:
            figure.savefig(scratch, metadata={"CreationDate": None})
        with atomic_path(stem.with_suffix(".png")) as scratch:
            Picture.open(png).convert("RGB").save(scratch)
        return Image(stem.with_suffix(".png"))
