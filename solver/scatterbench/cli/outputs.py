"""What `scatterbench invert` writes."""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Dielectric
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OUTPUTS = ("contrast.parquet", "contrast.png", "misfit.parquet")
_LEAST_POINTS, _POINTS_A_WAVELENGTH = 201, 8  # along a side
_LETTERS_AN_INCH = 14
_TITLES = {
    "contrast": "contrast q",
    "contrast_imag": "Im q",
    "permittivity": "relative permittivity",
    "conductivity": "conductivity (S/m)",
    "background": "background η",
    "std": "standard deviation of q",
}
_MISFITS = pa.schema(
    {
        "k": pa.float64(),
        "misfit": pa.float64(),
        "steps": pa.float64(),
        "reason": pa.string(),
        "n_unconverged": pa.int64(),
    }
)


def misfit_table(image: Reconstruction) -> list[Row]:
    """Returns a row for each wavenumber, with means over the inversions."""
    return [
        {
            "k": records[0].k,
            "misfit": np.mean([record.misfit for record in records]),
            "steps": np.mean([record.steps for record in records]),
            "reason": ", ".join(sorted({record.reason for record in records})),
            "n_unconverged": sum(not record.converged for record in records),
        }
        for records in zip(*image.records, strict=True)
    ]


def write_outputs(
    image: Reconstruction, misfits: list[Row], folder: Path, parameters: Row, warnings: list[Caution], caption: str
) -> None:
    """Writes the `OUTPUTS`, each with the warnings. No old file is replaced until all the new ones are complete.

    caption: what stands under the picture, if anything.
    """
    codes = [warning.code for warning in warnings]
    parameters = parameters | {"warnings": warnings, "warning_codes": codes, "p_value": image.p_value}
    if image.host:
        parameters |= {"host": asdict(image.host), "frequency": float(image.host.frequency(image.wavenumbers[-1]))}
    if image.disc:
        parameters |= {"disc": True}
    wavelengths = Domain(image.width).wavelengths(image.wavenumbers[-1])
    n = max(_LEAST_POINTS, 1 + _POINTS_A_WAVELENGTH * round(wavelengths))
    points = np.linspace(-image.width / 2, image.width / 2, n)
    values = image.on_grid(points)
    maps = {"contrast": values.real}
    if np.iscomplexobj(values):
        maps["contrast_imag"] = values.imag
    if isinstance(image.host, Dielectric):
        maps["permittivity"], maps["conductivity"] = image.material(points[:, None], points)
    if image.background is not None:
        maps["background"] = image.background.on_grid(points).real
    if image.deviations is not None:
        maps["std"] = image.std(points[:, None], points)
    columns = {"x": points.repeat(n), "y": np.tile(points, n)} | {name: grid.ravel() for name, grid in maps.items()}
    with ExitStack() as stack:
        contrast, picture, misfit = (stack.enter_context(atomic_path(folder / name)) for name in OUTPUTS)
        write_table(pa.table(columns), contrast, parameters)
        write_table(misfits, misfit, parameters, _MISFITS)
        # The first is a keyword of the PNG standard.
        metadata = {"Warning": "\n".join(warnings), "Warning codes": "\n".join(codes)} if warnings else {}
        metadata |= {} if image.p_value is None else {"p_value": repr(image.p_value)}
        _picture(maps, image, misfits, warnings, caption).savefig(
            picture, dpi=np.clip(n / 3, 110, 300), metadata=metadata
        )


def _picture(
    maps: dict[str, Array], image: Reconstruction, misfits: list[Row], warnings: list[Caution], caption: str
) -> "Figure":
    from matplotlib.figure import Figure  # slow to import, so it waits until something is on the screen
    from matplotlib.patches import Circle

    if "permittivity" in maps:  # which, with the conductivity, says all that the contrast does
        maps = {name: grid for name, grid in maps.items() if not name.startswith("contrast")}
    inches, width, unit = 4.6 * (len(maps) + 1), image.width, " (m)" if image.host else ""
    lines = [
        line
        for warning in warnings
        for line in wrap(f"Warning: {warning}", int(_LETTERS_AN_INCH * inches), subsequent_indent="    ")
    ]
    figure = Figure((inches, 3.8 + 0.15 * (len(lines) + len(caption.splitlines()))), layout="constrained")
    if lines:
        figure.suptitle("\n".join(lines), x=0.01, ha="left", color="firebrick", size=9, parse_math=False)
    if caption:
        figure.supxlabel(caption, x=0.01, ha="left", size=10)
    *panels, curve = figure.subplots(1, len(maps) + 1)
    for axes, (name, grid) in zip(panels, maps.items(), strict=True):
        drawn = axes.imshow(grid.T, origin="lower", extent=(-width / 2, width / 2) * 2, cmap="viridis")
        if image.disc:
            drawn.set_clip_path(Circle((0, 0), width / 2, transform=axes.transData))
        figure.colorbar(drawn)
        axes.set(title=_TITLES[name], xlabel=f"x{unit}", ylabel=f"y{unit}")
        axes.locator_params(nbins=5)
    curve.plot([row["k"] for row in misfits], [row["misfit"] for row in misfits], "o-")
    curve.update_datalim([(misfits[0]["k"], 0)] if misfits else [])  # else the top point is clipped
    curve.set(title="relative misfit to the data", xlabel="wavenumber k", ylim=(0, None))
    return figure
