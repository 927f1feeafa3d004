"""Rods in a lossy liquid, as `auto` finds them from 16 antennas and three frequencies. The data come from the series.

python benchmarks/tank.py
"""

import time

import numpy as np

import scatterbench as sb
from scatterbench.forward.radial import mie_field

HOST, FREQUENCIES, NOISE = sb.Dielectric(25, 0.3), [6e8, 8e8, 1e9], 0.03
# The radius, permittivity, conductivity and centre of each.
RODS = [
    (0.02, 40, 0.7, (0.02, -0.015)),
    (0.01, 40, 0.7, (0.0, 0.0)),
    (0.035, 40, 0.7, (-0.02, 0.02)),
    (0.015, 3, 0.0, (0.04, 0.03)),
    (0.035, 3, 0.0, (-0.01, 0.02)),
    (0.015, 78, 0.2, (-0.03, 0.0)),
    (0.03, 60, 1.2, (0.0, 0.03)),
    (0.02, 25, 0.8, (0.0, -0.05)),
    (0.02, 12, 0.1, (0.03, 0.0)),
]


def main() -> None:
    angles = 2 * np.pi * np.arange(16) / 16
    points = 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    antennas = sb.Acquisition(points, points, kind="point", mask=~np.eye(16, dtype=bool))
    print("| Radius, mm | Permittivity | Found at the centre | Conductivity, S/m | Found at the centre | Time |")
    print("|---|---|---|---|---|---|")
    for seed, (radius, permittivity, conductivity, centre) in enumerate(RODS):
        rng, fields = np.random.default_rng(seed), []
        for frequency in FREQUENCIES:
            contrast = HOST.contrast(permittivity, conductivity, frequency)
            field = mie_field([radius], [contrast], HOST.wavenumber(frequency), antennas, centre) * antennas.mask
            noise = rng.standard_normal((16, 16, 2)) @ [1, 1j] * antennas.mask
            fields.append(field + NOISE * np.linalg.norm(field) / np.linalg.norm(noise) * noise)
        data = sb.Measurements(
            HOST.wavenumber(FREQUENCIES), np.array(fields), antennas, width=0.16, host=HOST, disc=True
        )
        start = time.process_time()
        found = sb.estimate("auto", data).material(*centre)
        print(
            f"| {1000 * radius:g} | {permittivity} | {found[0]:.1f} | {conductivity:g} | {found[1]:z.2f} | "
            f"{time.process_time() - start:.1f} s |"
        )


if __name__ == "__main__":
    main()
