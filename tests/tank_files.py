"""A rod in a lossy tank, from the series for a round rod, and the files in which a laboratory would store it."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import hankel1

import scatterbench as sb
from scatterbench.forward.radial import mie_field

HOST = sb.Dielectric(25, 0.3)
RIG = "host: {permittivity: 25, conductivity: 0.3}\ndomain: {radius: 0.07}\nantennas: {count: 6, radius: 0.09}\n"


def circle(n, radius, first=0.0):
    angles = np.radians(first) + 2 * np.pi * np.arange(n) / n
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def line_sources(k, sources, receivers):
    """(n_sources, n_receivers), and zero where one antenna is both."""
    distances = np.linalg.norm(sources[:, None] - receivers, axis=2)
    return np.where(distances > 1e-12, 0.25j * hankel1(0, k * np.maximum(distances, 1e-12)), 0)


@dataclass
class Tank:
    """The fields are (frequency, source, receiver), for unit sources and exp(−iωt), with a zero diagonal."""

    hertz: np.ndarray
    antennas: np.ndarray
    scattered: np.ndarray
    incident: np.ndarray

    def recorded(self, gains=None):
        """With and without the rod, as an analyser has them. Each source has a gain, so no matrix is symmetric."""
        n = len(self.antennas)
        gains = (0.2 + 0.05 * np.arange(n)[:, None]) * np.exp(1j * np.arange(n)[:, None]) if gains is None else gains
        total, incident = ((gains * field).conj() for field in (self.incident + self.scattered, self.incident))
        return total + 0.6 * np.eye(n), incident + 0.5 * np.eye(n)


def tank(hertz=(8e8, 1e9), n=6, radius=0.09, first=0.0):
    """The rod has a permittivity of 40, 0.7 S/m and a radius of 15 mm, and stands at (20, −10) mm."""
    antennas = circle(n, radius, first)
    acquisition = sb.Acquisition(antennas, antennas, kind="point")
    waves = [(HOST.wavenumber(f), HOST.contrast(40, 0.7, f)) for f in hertz]
    scattered = np.array([mie_field([0.015], [q], k, acquisition, (0.02, -0.01)) for k, q in waves])
    incident = np.array([line_sources(k, antennas, antennas) for k, _ in waves])
    return Tank(np.array(hertz), antennas, scattered * (1 - np.eye(n)), incident)


def touchstone(hertz, fields, form="RI", unit="GHz", version=1, matrix="Full"):
    """The text, written from the specification. S[i, j] is what port i hears when port j sends."""
    n = fields.shape[1]
    lines = ["! from a network analyser", f"# {unit} S {form} R 50"]
    if version == 2:
        lines = ["[Version] 2.0", *lines, f"[Number of Ports] {n}", *["[Two-Port Data Order] 12_21"] * (n == 2)]
        lines += [f"[Number of Frequencies] {len(hertz)}", f"[Matrix Format] {matrix}", "[Network Data]"]
    for frequency, field in zip(hertz, fields, strict=True):
        start = f"{frequency / {'hz': 1, 'khz': 1e3, 'mhz': 1e6, 'ghz': 1e9}[unit.lower()]:.12g}"
        for i, row in enumerate([field.ravel()] if (n, version) == (2, 1) else field.T):
            row = {"Full": row, "Lower": row[: i + 1], "Upper": row[i:]}[matrix]
            parts = {
                "RI": (row.real, row.imag),
                "MA": (abs(row), np.angle(row, True)),
                "DB": (20 * np.log10(abs(row) + 1e-15), np.angle(row, True)),
            }[form.upper()]
            pairs = [f"{a:.12g} {b:.12g}" for a, b in zip(*parts, strict=True)]
            for first in range(0, len(pairs), 4):
                lines.append(" ".join([start, *pairs[first : first + 4]]))
                start = ""
    return "\n".join([*lines, *["[End]"] * (version == 2), ""])


def written(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def with_warnings(path, **options):
    """The measurements, and the text of each warning by its code."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = sb.load(path, **options)
    said = {}
    for warning in caught:
        said[warning.message.code] = said.get(warning.message.code, "") + str(warning.message)
    return data, said


def quietly(path, **options):
    data, said = with_warnings(path, **options)
    assert said == {}
    return data
