"""What figures and the report call a method or a cell."""

import pandas as pd

_METHODS = {name: name.upper() for name in ("rla", "sisdnp", "misdnp", "mimdnp", "simdnp", "sisdp", "mimdp")} | {
    "rla_known": "RLA, η known",
    "coupled": "coupled (ours)",
}
BUILT_IN = tuple(_METHODS.values())


def method_label(method: str) -> str:
    return _METHODS.get(method, method)


def with_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds `label` for the method, `case` for the cell, and `condition` for what is not ideal in its data."""
    cases: dict[str, str] = {}
    conditions = {}
    for cell in rows.drop_duplicates("cell").itertuples():
        faults = {
            f"{cell.noise:.0%} noise": cell.noise > 0,
            f"{cell.aperture:g}° aperture": cell.aperture < 360,
            "phaseless": cell.phaseless,
            "absorbing": cell.absorbing,
        }
        present = [name for name, applies in faults.items() if applies]
        background = [cell.background] if rows.groupby("scatterer").background.nunique().max() > 1 else []
        case = ", ".join([cell.scatterer, *background, f"δ = {cell.delta:g}", *present])
        # Cells that differ only in a setting that labels leave out must still not be drawn as one.
        twins = sum(other.partition(" #")[0] == case for other in cases.values())
        cases[cell.cell] = f"{case} #{twins + 1}" if twins else case
        conditions[cell.cell] = ", ".join(present) or "ideal"
    if len(set(conditions.values())) < len(conditions):
        conditions = cases
    labels = rows.method.map(method_label, na_action="ignore")
    scaled = rows.alpha_factor.fillna(1) != 1
    labels = labels.where(~scaled, labels + rows.alpha_factor.map(", {:g}α".format).astype(str))
    return rows.assign(label=labels, case=rows.cell.map(cases), condition=rows.cell.map(conditions))
