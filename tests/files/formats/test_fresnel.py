"""The Institut Fresnel's files, written here from a known field."""

import numpy as np
import pytest
from scipy.special import hankel1

import scatterbench as sb
from support import distance, gaussian


def loaded(tmp_path, content, name="scan.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return sb.load(tmp_path / name, **options)


def fresnel_text(n_sources, positions, radii, gigahertz=2.0, polarisation="TM"):
    """A file in the Institut Fresnel's layout with an arbitrary gain for each source, and the true field."""
    k, angles = 2e9 * np.pi * gigahertz / 299_792_458, 2 * np.pi * np.arange(positions) / positions
    circle, facing = np.column_stack([np.cos(angles), np.sin(angles)]), np.arange(n_sources) * positions // n_sources
    acquisition = sb.Acquisition(radii[0] * circle[facing], radii[1] * circle, kind="point")
    field = sb.simulate(gaussian(1, (0.02, 0.01), 3000), [k], acquisition, width=0.2, tol=1e-3).field[0]
    lines = [f"# Polarization : {polarisation} (E //)"] + ["#"] * 9
    for source, place in enumerate(facing):
        for receiver in (place + np.arange(positions // 6, 5 * positions // 6 + 1)) % positions:
            incident = 0.25j * hankel1(
                0, k * np.linalg.norm(acquisition.sources[source] - acquisition.receivers[receiver])
            )
            values = np.conj(
                (1 + source) * np.exp(1j * source) * np.array([incident + field[source, receiver], incident])
            )
            lines.append(
                f" {source + 1:3d} {receiver + 1:4d} {gigahertz:6.1f} "
                + " ".join(f"{part:.9e}" for part in values.view(float))
            )
    return "\r\n".join(lines) + "\n", field


@pytest.mark.parametrize(
    "rig", [(36, 72, (0.72, 0.76)), (8, 360, (1.67, 1.67)), (18, 360, (1.67, 1.67))], ids=["2001", "2005", "twin"]
)
def test_fresnel_files_are_placed_conjugated_and_calibrated(rig, tmp_path):
    text, field = fresnel_text(*rig)
    data = loaded(tmp_path, text, "target.exp")
    assert data.acquisition.mask.sum(axis=1).tolist() == [rig[1] * 2 // 3 + 1] * rig[0]
    assert distance(data.field[0], field * data.acquisition.mask) < 1e-6
    (tmp_path / "rig.yaml").write_text("conjugate: true\nhost: {permittivity: 1}")  # both are true of these files
    assert np.array_equal(sb.load(tmp_path / "target.exp", rig=tmp_path / "rig.yaml").field, data.field)
    (tmp_path / "rig.yaml").write_text("host: {permittivity: 2}")
    with pytest.raises(sb.InputError, match="the Institut Fresnel's is air"):
        sb.load(tmp_path / "target.exp", rig=tmp_path / "rig.yaml")


def test_bad_fresnel_files(tmp_path):
    text, _ = fresnel_text(36, 72, (0.72, 0.76))
    lines = text.splitlines()
    for content, message in [
        (text.replace("TM", "TE"), "TE polarisation"),
        (text[:-30], "columns, and the file ends there"),
        ("\n".join(lines[: 10 + 18 * 49]), "do not go evenly round"),
        ("\n".join([*lines[:10], lines[10].replace(" 2.0 ", " nan "), *lines[11:]]), "line 11: frequency is NaN"),
    ]:
        with pytest.raises(sb.InputError, match=message):
            loaded(tmp_path, content, "target.txt")
