"""How HPS scales with the number of nodes N, and where each solver is the better choice."""

from timing import seconds  # isort: skip

import tracemalloc
from functools import partial

import numpy as np

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.errors import StalledError
from scatterbench.forward.hps.solver import LeafGrid, Tree
from scatterbench.forward.radial import radial_field
from scatterbench.forward.resolution import Ladder, survey
from scatterbench.media.scatterers import bumps


def scaling() -> None:
    """At a fixed number of nodes a wavelength, with 30 right-hand sides."""
    rows = []
    for leaves in (4, 8, 16, 32, 64):
        tree = Tree(leaves, 8)
        grid = LeafGrid(float(leaves), tree)
        contrast = grid.axis.project(bumps)
        incident = np.ones((*contrast.shape, 30), complex)
        repeats = 1 + 16 // leaves
        factoring = seconds(partial(grid.factor, contrast), repeats)
        tracemalloc.start()
        solver = grid.factor(contrast)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append((contrast.size, factoring, seconds(partial(solver.total_field, incident, 0), repeats) / 30))
        print(
            "N = {:7d}: factor {:.3f} s, solve {:.5f} s a source,".format(*rows[-1]),
            f"peak {peak / 1e6:.0f} MB, estimated {tree.nbytes / 1e6:.0f}",
        )
    sizes, *times = np.log(rows).T
    print("exponents: factor {:.2f}, solve {:.2f}".format(*(np.polyfit(sizes, column, 1)[0] for column in times)))


def choice(height: float, rate: float, k: float, tol: float = 1e-4) -> None:
    """A first solve with its set-up and its check, for the lens height·exp(−rate·r⁶)."""

    def profile(r: Array) -> Array:
        return height * np.exp(-rate * r**6)

    def medium(x: Array, y: Array) -> Array:
        return profile(np.hypot(x, y))

    ring, fields = sb.Acquisition.ring(), []
    exact = radial_field(profile, k, ring)
    for solver in ("spectral", "hps"):
        ladder = Ladder(solver, k, ring, tol, survey(medium))
        try:
            time = seconds(lambda ladder=ladder: fields.append(ladder.solve(medium)[0].data))
            outcome = f"{time:.1f} s, error {np.linalg.norm(fields[-1] - exact) / np.linalg.norm(exact):.0e}"
        except StalledError:
            outcome = "stalls"
        print(f"contrast {height:g}, k = {k:g}, {solver}: {outcome}", flush=True)


if __name__ == "__main__":
    scaling()
    for case in ((0.2, 2, 10), (3, 2, 5), (3, 2, 15), (0.05, 2, 100)):
        choice(*case)
