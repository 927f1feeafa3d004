"""A track of the challenge: a sequence of cases, each with a scatterer of its own.

A track mixes m cells. Case i is the (i // m)-th scatterer of cell i mod m, and has that cell's next `data_sets`
samples. Every cell of every split has a seed of its own, so no two cases share a random number.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import pixel_centres
from scatterbench.seeds import SCORED, digest
from scatterbench.suite.matrix.cell import Cell, identifying_settings

SCORED_SPLITS = ("test", "shifted")  # their files hold no truth
SPLITS = ("train", "validation", *SCORED_SPLITS)
ORACLE = "the true η"  # what an entry knows that is shown but not ranked
N_PIXELS = 128
_PROBED_CASES, _PROBED_SAMPLES = 16, 3  # the latter of each cell's background and noise


@dataclass(frozen=True, kw_only=True)
class Track:
    """One split. The fields are a track's keys in a matrix, and `mix` has the cells with the matrix's own seed."""

    name: str
    version: int
    n_cases: int
    data_sets: int
    data_range: float
    mix: tuple[Cell, ...]
    split: str = "test"
    n_pixels: int = N_PIXELS
    empty_every: int | None = None

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Track":
        return replace(cls(**fields), mix=tuple(Cell(**cell) for cell in fields["mix"]))

    @cached_property
    def cells(self) -> list[Cell]:
        labels = ([cell.seed, self.name, self.version, self.split, place] for place, cell in enumerate(self.mix))
        return [
            replace(cell, seed=int(digest(label)[:15], 16), per_case=self.data_sets, empty_every=self.empty_every)
            for cell, label in zip(self.mix, labels, strict=True)
        ]

    def cases_of(self, place: int) -> range:
        """Returns those of the first `n_cases` cases that come from the cell at this place."""
        return range(place, self.n_cases, len(self.mix))

    def samples(self, case: int) -> tuple[Cell, range]:
        index, place = divmod(case, len(self.mix))
        return self.cells[place], range(index * self.data_sets, (index + 1) * self.data_sets)

    def has_object(self, case: int) -> bool:
        cell, samples = self.samples(case)
        return cell.has_object(samples[0])

    def contrast(self, case: int) -> Array:
        """Returns the true contrast (n_pixels, n_pixels) that a case is scored against."""
        cell, samples = self.samples(case)
        values = at_centres(cell.truth_of(samples[0]), self.n_pixels)
        if not np.isfinite(values).all() or (self.has_object(case) and not values.any()):
            raise InputError(f"case {case} of {self.name}: {cell.scatterer} is not finite, or is zero at every pixel")
        return values

    def checksum(self, case: int) -> int:
        """Returns a hash of a case's truth, which does not tell whether the case has an object."""
        return int(digest(_probed(replace(self, empty_every=None).contrast(case)))[:15], 16)

    @cached_property
    def definition(self) -> str:
        """Two hashes: of the settings with each family's norm, and of what the first cases really hold.

        The splits that share the test split's kinds share them. `same_cases` compares two definitions.
        """
        test = self if self.split == "shifted" else replace(self, split="test")
        full, count = replace(test, empty_every=None), len(self.mix)
        norms = [f"{np.linalg.norm(full.contrast(case)):.6g}" for case in range(count)]
        pixels = [] if self.n_pixels == N_PIXELS else [self.n_pixels]
        settings = digest([[identifying_settings(cell.scene) for cell in test.cells], self.data_range, norms, *pixels])
        held: list[object] = [(test.checksum(case), test.has_object(case)) for case in range(max(_PROBED_CASES, count))]
        for cell, sample in product(test.cells, range(_PROBED_SAMPLES)):
            held += [_probed(at_centres(cell.draw(SCORED, sample))), _probed(cell.noise_alone(SCORED, sample))]
        return f"{settings[:16]}-{digest(held)[:16]}"


def same_cases(first: str, second: str) -> bool:
    """Returns whether two definitions agree. One from before there were two hashes has only the first."""
    return all(one == other for one, other in zip(first.split("-"), second.split("-"), strict=False))


def _probed(values: Array) -> str:
    """Returns a sum with irregular weights, which any change of the values moves, to the digits that machines share."""
    weights = np.cos(np.arange(values.size) ** 2 % 1_000_003)
    total = complex(weights @ values.ravel())
    return f"{total.real + math.e * total.imag:.6g}"


def at_centres(medium: Medium, n_pixels: int = N_PIXELS) -> Array:
    """Returns point values (n_pixels, n_pixels), indexed [x, y], even beside a jump."""
    x, y = np.meshgrid(*2 * [pixel_centres(n_pixels)], indexing="ij")
    values = np.broadcast_to(medium(x, y), x.shape)
    return values.astype(complex) if values.imag.any() else values.real.astype(float)
