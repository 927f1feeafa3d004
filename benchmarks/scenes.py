"""Seeded imaging problems on the square of side π: half of them sound, and half spoilt as real data are."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import h1vp, hankel1, jv, jvp

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.media.medium import Medium

FAULTS = (
    "conjugated",
    "plain H0 source",
    "unknown gains",
    "misplaced antennas",
    "lossy host",
    "wrong wave speed",
    "outside the square",
    "receivers reversed",
    "narrow aperture",
    "very strong",
    "unstated absorption",
    "too low a frequency",
)
_POINTS = np.linspace(-math.pi / 2, math.pi / 2, 201)


@dataclass(frozen=True)
class Scene:
    fault: str  # "none", or one of FAULTS
    truth: Medium
    data: sb.Measurements

    def error(self, image: Medium) -> float:
        """The relative L2 error of the real part, on the points of contrast.parquet."""
        truth, values = (np.real(medium(_POINTS[:, None], _POINTS)) for medium in (self.truth, image))
        return float(np.linalg.norm(values - truth) / np.linalg.norm(truth))


def scene(seed: int) -> Scene:
    """Even seeds are sound, a quarter of them with a laboratory's small errors. Odd ones take the faults in turn."""
    rng = np.random.default_rng(seed)
    fault = FAULTS[seed // 2 % len(FAULTS)] if seed % 2 else "none"
    top = rng.uniform(0.8, 1.5) if fault == "too low a frequency" else rng.uniform(3.5, 7)
    wavenumbers = top * np.array([[1], [0.6, 0.8, 1], [0.25, 0.5, 0.75, 1]][rng.integers(3)])
    height = math.exp(rng.uniform(math.log(0.15), math.log(2))) if rng.random() < 0.85 else -rng.uniform(0.1, 0.5)
    height = rng.uniform(4, 10) if fault == "very strong" else height
    height = abs(height) * (1 + 1j * rng.uniform(0.3, 1.5)) if fault == "unstated absorption" else height
    truth = _object(rng, height, 0.6 if fault in ("very strong", "too low a frequency") else 1.0)
    stated = _ring(rng, points=fault in ("plain H0 source", "lossy host"), narrow=fault == "narrow aperture")

    if fault == "lossy host":
        radius, centre = rng.uniform(0.3, 0.7), rng.uniform(-0.5, 0.5, 2)
        truth = _disc(height, radius, centre)
        host = np.sqrt(1 + 1j * rng.uniform(0.03, 0.2))
        field = np.array([_mie(k * host, height, radius, centre, stated) for k in wavenumbers])
    elif fault == "outside the square":
        inside, angle = truth, rng.uniform(0, 2 * math.pi)
        stray = _disc(height, 0.35, 1.8 * np.array([math.cos(angle), math.sin(angle)]))
        truth = lambda x, y: inside(x, y) + stray(x, y)  # noqa: E731
        field = sb.simulate(truth, wavenumbers, stated, tol=2e-2, width=4.4).field
    else:
        stretch = 1 + rng.uniform(0.01, 0.06) * rng.choice([-1, 1])
        actual = stated
        if fault == "misplaced antennas":
            actual = sb.Acquisition(stated.sources * stretch, stated.receivers * stretch, kind=stated.kind)
        slower = stretch**2 if fault == "wrong wave speed" else 1
        field = sb.simulate(truth, wavenumbers * slower, actual, tol=2e-2).field

    if fault == "conjugated":
        field = field.conj()
    elif fault == "plain H0 source":
        field = field / 0.25j
    elif fault == "unknown gains":
        field = field * np.exp(rng.normal(0, 0.5, (len(field), 1, 1)) + 2j * math.pi * rng.random((len(field), 1, 1)))
    elif fault == "receivers reversed":
        field = field[:, :, ::-1]
    if laboratory := seed % 8 == 6:
        field = field * _imperfections(rng, stated, wavenumbers)
    noise = float(rng.choice([0.01, 0.02, 0.05, 0.1]))
    draw = rng.standard_normal((*field.shape, 2)) @ [1, 1j]
    draw *= noise * np.linalg.norm(field, axis=(1, 2), keepdims=True) / np.linalg.norm(draw, axis=(1, 2), keepdims=True)
    data = sb.Measurements(wavenumbers, field + draw, stated)
    return Scene(fault, truth, replace(data, noise=noise) if rng.random() < 0.3 and not laboratory else data)


def _ring(rng: np.random.Generator, points: bool, narrow: bool) -> sb.Acquisition:
    radius, n_sources = rng.uniform(3.5, 6), int(rng.choice([8, 12, 16]))
    ring = sb.Acquisition.ring(n_sources, 32, radius, aperture=rng.uniform(30, 120) if narrow else 360)
    if points or rng.random() < 0.5:
        return sb.Acquisition(-1.05 * radius * ring.sources, ring.receivers, kind="point")
    return ring


def _imperfections(rng: np.random.Generator, acquisition: sb.Acquisition, wavenumbers: Array) -> Array:
    """Factors that miss 1 by 10% to 25%: gains of each frequency and source, and ripples with the angle between."""
    source, receiver = (np.angle(points @ [1, 1j]) for points in (acquisition.sources, acquisition.receivers))
    draw = rng.standard_normal((len(wavenumbers), len(source) + 6, 2)) @ [1, 1j]
    ripples = np.exp(1j * np.multiply.outer(np.arange(-2, 4), receiver - source[:, None]))
    errors = draw[:, 6:, None] + np.tensordot(draw[:, :6] * [1, 1, 2, 1, 1, 1], ripples, 1) / 2
    return 1 + rng.uniform(0.1, 0.25) * errors / np.sqrt(np.mean(abs(errors) ** 2))


def _object(rng: np.random.Generator, height: complex, size: float) -> Medium:
    """One to three ellipses, bars, tubes or smooth lumps. Where they overlap, the last one counts."""
    count, smooth = rng.integers(1, 4), rng.random() < 0.25
    parts = [
        (
            "lump" if smooth else rng.choice(["ellipse", "bar", "tube"]),
            rng.uniform(-0.65, 0.65, 2),
            size * rng.uniform(0.25, 0.65, 2),
            np.exp(1j * rng.uniform(0, math.pi)),
            height * (rng.uniform(0.5, 1) if index else 1),
        )
        for index in range(count)
    ]

    def contrast(x: Array, y: Array) -> Array:
        values = np.zeros(np.broadcast(x, y).shape)
        for shape, centre, axes, turn, level in parts:
            local = (x - centre[0] + 1j * (y - centre[1])) * turn
            u, v = local.real / axes[0], local.imag / axes[1]
            radius = np.maximum(abs(u), abs(v)) / 0.85 if shape == "bar" else np.hypot(u, v)
            if shape == "lump":
                values = values + level * np.exp(-2 * radius**2)
            else:
                values = np.where((radius < 1.2) & (radius > 0.6) if shape == "tube" else radius < 1, level, values)
        return values

    return contrast


def _disc(height: complex, radius: float, centre: Array) -> Medium:
    return lambda x, y: height * (np.hypot(x - centre[0], y - centre[1]) < radius)


def _mie(k: complex, height: complex, radius: float, centre: Array, acquisition: sb.Acquisition) -> Array:
    """A disc's field from point sources, in a host whose wavenumber may be complex."""
    m, outer, index = np.arange(-25, 26), k * radius, np.sqrt(1 + height)
    inner, slope = jv(m, index * outer), index * jvp(m, index * outer)
    scattering = (inner * jvp(m, outer) - slope * jv(m, outer)) / (slope * hankel1(m, outer) - inner * h1vp(m, outer))
    sources, receivers = (
        ((points - centre) @ [1, 1j])[:, None] for points in (acquisition.sources, acquisition.receivers)
    )
    incoming = 0.25j * hankel1(m, k * abs(sources)) * np.exp(-1j * m * np.angle(sources))
    return incoming * scattering @ (hankel1(m, k * abs(receivers)) * np.exp(1j * m * np.angle(receivers))).T
