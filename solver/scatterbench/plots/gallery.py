"""A notebook's view of one run: its tables in, its figures out."""

import io
from pathlib import Path

import pandas as pd
import seaborn as sns
from IPython.display import Image
from matplotlib.figure import Figure
from PIL import Image as Picture

from scatterbench.analysis.labels import with_labels
from scatterbench.analysis.selection import read_frame
from scatterbench.storage.atomic import atomic_path


class Gallery:
    def __init__(self, results: str) -> None:
        self._folder = Path(results)
        sns.set_theme("notebook", "ticks", font_scale=0.85, rc={"axes.spines.top": False, "axes.spines.right": False})

    def errors(self, experiment: str) -> pd.DataFrame:
        return with_labels(read_frame(self._folder / "tables" / f"{experiment}.parquet"))

    def images(self, experiment: str) -> pd.DataFrame:
        return with_labels(read_frame(self._folder / "images" / f"{experiment}.parquet"))

    def checks(self, pattern: str) -> pd.DataFrame:
        return pd.concat(map(read_frame, sorted(self._folder.glob(f"checks/{pattern}.parquet"))), ignore_index=True)

    def save(self, figure: Figure, name: str) -> Image:
        """Write the figure as PNG and PDF, and return it for display."""
        stem, png = self._folder / "figures" / name, io.BytesIO()
        figure.savefig(png, format="png", dpi=100, pil_kwargs={"compress_level": 0})
        figure.set_layout_engine("none")  # the layout is the slow part, and the PDF can share it
        with atomic_path(stem.with_suffix(".pdf")) as scratch:
            figure.savefig(scratch, metadata={"CreationDate": None})
        with atomic_path(stem.with_suffix(".png")) as scratch:
            Picture.open(png).convert("RGB").save(scratch)
        return Image(stem.with_suffix(".png"))
