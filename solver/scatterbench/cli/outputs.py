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
from scatterbench.cli.overwriting import holds, require_replaceable, table_with
from scatterbench.inverse.findings import Findings
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Dielectric
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, parameters_of, write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OUTPUTS = ("contrast.parquet", "contrast.png", "misfit.parquet")
INSTRUMENT = "instrument.parquet"  # only if the instrument has shown a fault
_WRITER, _is_our_table = "scatterbench invert", table_with(parameter="warnings")
_LEAST_POINTS, _POINTS_A_WAVELENGTH = 201, 8  # along a side
_LETTERS_AN_INCH = 14
_TITLES = {
    "contrast": "contrast q",
    "contrast_imag": "Im q",
    "permittivity": "relative permittivity",
    "conductivity": "conductivity (S/m)",
    "speed": "speed of sound (m/s)",
    "attenuation": "attenuation (dB/cm at 1 MHz)",
    "refractive_index": "refractive index",
    "absorption": "absorption (1/m)",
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


def require_free(folder: Path, force: bool) -> None:
    """Refuses a folder in which the outputs would replace a file of another kind."""
    for name in (*OUTPUTS, INSTRUMENT):
        require_replaceable(folder / name, _is_our_picture if name.endswith(".png") else _is_our_table, force)


def _is_our_picture(path: Path) -> bool:
    from PIL import Image  # slow to import

    with Image.open(path) as picture:
        if picture.info.get("Software") == _WRITER:
            return True
    # Results that were stored before they named their writer are known by their table.
    return _is_our_table(table := path.with_suffix(".parquet")) and "command" not in parameters_of(table)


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
    parameters = parameters | {
        "command": "invert",
        "warnings": warnings,
        "warning_codes": codes,
        "p_value": image.p_value,
    }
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
    x, y = points + image.centre[0], points + image.centre[1]
    if image.host:
        has_loss = np.iscomplexobj(values) or isinstance(image.host, Dielectric)
        maps |= dict(zip(image.host.quantities[: 1 + has_loss], image.material(x[:, None], y), strict=False))
    if image.background is not None:
        maps["background"] = image.background.on_grid(points).real
    if image.deviations is not None:
        maps["std"] = image.std(x[:, None], y)
    columns = {"x": x.repeat(n), "y": np.tile(y, n)} | {name: grid.ravel() for name, grid in maps.items()}
    with ExitStack() as stack:
        contrast, picture, misfit = (stack.enter_context(atomic_path(folder / name)) for name in OUTPUTS)
        write_table(pa.table(columns), contrast, parameters)
        write_table(misfits, misfit, parameters, _MISFITS)
        if image.instrument and image.mended:
            table = stack.enter_context(atomic_path(folder / INSTRUMENT))
            write_table(
                _instrument_table(np.sort(image.mended.wavenumbers), image.instrument, image.centre), table, parameters
            )
        # "Warning" and "Software" are keywords of the PNG standard.
        metadata = {"Warning": "\n".join(warnings), "Warning codes": "\n".join(codes)} if warnings else {}
        metadata |= {"Software": _WRITER}
        metadata |= {} if image.p_value is None else {"p_value": repr(image.p_value)}
        _picture(maps, image, misfits, warnings, caption).savefig(
            picture, dpi=np.clip(n / 3, 110, 300), metadata=metadata
        )

    if not image.instrument and holds(folder / INSTRUMENT, _is_our_table):  # it would be taken for this run's
        (folder / INSTRUMENT).unlink()


def _instrument_table(wavenumbers: Array, findings: Findings, centre: tuple[float, float]) -> pa.Table:
    """Returns a row for each wavenumber and each source or receiver, with its gain and its fitted place."""
    gains = np.hstack([findings.source_gains, findings.receiver_gains])
    stated, fitted = (np.vstack([one.sources, one.receivers]) for one in (findings.stated, findings.fitted))
    counts = findings.stated.mask.shape
    placed = np.repeat([findings.stated.kind == "point", not findings.stated.far_field], counts)
    by_element = {
        "role": np.repeat(["source", "receiver"], counts),
        "number": np.concatenate([np.arange(count) + 1 for count in counts]),
        **dict(zip("xy", (fitted + np.outer(placed, centre)).T, strict=True)),
        **dict(zip(("shift_x", "shift_y"), (fitted - stated).T, strict=True)),
    }
    with np.errstate(divide="ignore"):
        by_row = {"gain_db": 20 * np.log10(abs(gains)), "phase_deg": np.degrees(np.angle(gains))}
    return pa.table(
        {"k": wavenumbers.repeat(gains.shape[1])}
        | {name: np.tile(values, len(gains)) for name, values in by_element.items()}
        | {name: values.ravel() for name, values in by_row.items()}
    )


def _picture(
    maps: dict[str, Array], image: Reconstruction, misfits: list[Row], warnings: list[Caution], caption: str
) -> "Figure":
    from matplotlib.figure import Figure  # slow to import, so it waits until something is on the screen
    from matplotlib.patches import Circle

    if image.host:  # whose quantities say all that the contrast does
        maps = {name: grid for name, grid in maps.items() if not name.startswith("contrast")}
    scale, unit = (1, "") if not image.host else (1e6, " (µm)") if image.width < 1e-3 else (1, " (m)")
    inches, half, (x, y) = 4.6 * (len(maps) + 1), scale * image.width / 2, np.multiply(scale, image.centre)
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
        drawn = axes.imshow(grid.T, origin="lower", extent=(x - half, x + half, y - half, y + half), cmap="viridis")
        if image.disc:
            drawn.set_clip_path(Circle((x, y), half, transform=axes.transData))
        figure.colorbar(drawn)
        axes.set(title=_TITLES[name], xlabel=f"x{unit}", ylabel=f"y{unit}")
        axes.locator_params(nbins=5)
    curve.plot([row["k"] for row in misfits], [row["misfit"] for row in misfits], "o-")
    curve.update_datalim([(misfits[0]["k"], 0)] if misfits else [])  # else the top point is clipped
    curve.set(title="relative misfit to the data", xlabel="wavenumber k", ylim=(0, None))
    return figure
