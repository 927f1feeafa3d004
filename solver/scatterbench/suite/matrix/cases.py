"""From the layers of settings in a matrix to its cells."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from itertools import product
from typing import Any

from scatterbench.counts import MOST_CELLS
from scatterbench.errors import InputError
from scatterbench.forward.solvers import WIDE, solver_for
from scatterbench.media.catalogue import Family
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.problem.domain import Domain
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.recipes import stack_from
from scatterbench.suite.matrix.rigs import RigSettings, settings_of_rig
from scatterbench.suite.matrix.schema import Case, Experiment, Matrix
from scatterbench.suite.matrix.values import MOST_K, MethodEntry

_DEFAULTS = Case()
_VISIBILITY = Case(methods=[MethodEntry(method="separate")], n_samples=[1, 2, 4])
_LOWER_TOPS = (0.5, 0.75)  # of the top wavenumber: the other bands that the layout visibility tries by itself
_OF_A_RING = ("n_sources", "n_receivers", "radius", "aperture")
_LISTS = ("delta", "member", "noise", "aperture", "phaseless", "n_sources", "n_receivers")
_WIDE_TOLS = {"data": 1e-3, "inversion": 1e-2}  # by default
_ROUGH_TOL = 1e-3  # of the data and the inversion, by default, where pixels or a round domain make edges


def cells_of_cases(
    matrix: Matrix, section: Case, cases: Sequence[Case], n_scans: Callable[[Case], int] | None = None
) -> list[tuple[Cell, Case]]:
    """Returns each cell of a section's cases, with the settings of the defaults, the section and the case merged.

    n_scans: how many scans such settings ask for. Without it, a background cannot be a file.
    """
    visibility, merged = _is_visibility(section), merged_cases(matrix, section, cases)
    if (count := sum(map(n_cells, merged))) > MOST_CELLS:
        raise InputError(f"it asks for {count:,} cells, which is past the limit of {MOST_CELLS:,}")
    one_band = all((case.k, case.rig) == (merged[0].k, merged[0].rig) for case in merged)
    found = [(cell, case) for case in merged for cell in _cells(case, matrix.seed, visibility and one_band)]
    scans: dict[str | None, int] = {}
    for cell, case in found:
        if not n_scans and (cell.stack or stack_from(cell.draws_from_recipe)):
            raise InputError("a background cannot be a file here, since the splits would share its images")
        scans[cell.background_recipe] = max(scans.get(cell.background_recipe, 0), n_scans(case) if n_scans else 0)
    return [(_within_its_files(cell, case, scans[cell.background_recipe]), case) for cell, case in found]


def merged_cases(matrix: Matrix, section: Case, cases: Sequence[Case]) -> list[Case]:
    return [_merged([matrix.defaults, section, case], _is_visibility(section)) for case in cases]


def n_cells(case: Case) -> int:
    """Returns how many cells the lists of these settings make, without making them."""
    return math.prod(
        len(getattr(case, name) or [None]) for name in (*_LISTS, "rig", "scatterer", "background", "up_to")
    )


def _is_visibility(section: Case) -> bool:
    return isinstance(section, Experiment) and section.layout == "visibility"


def with_defaults(cell: Cell, *names: str) -> Cell:
    defaults: dict[str, Any] = {name: getattr(_DEFAULTS, name, None) for name in names}
    return replace(cell, **defaults)


def _merged(layers: list[Case], visibility: bool) -> Case:
    """Returns the settings, of which the last layer's win. A rig replaces the ring of the layers before it."""
    given: dict[str, Any] = {}
    for layer in [_VISIBILITY] * visibility + layers:
        own = {name: getattr(layer, name) for name in layer.model_fields_set & Case.model_fields.keys()}
        if rigs := own.get("rig"):
            has_band = all(settings_of_rig(rig.path, rig.stem).k for rig in rigs)
            given = {name: value for name, value in given.items() if name not in (*_OF_A_RING, *["k"] * has_band)}
        given |= own
    case = _DEFAULTS.model_copy(update=given)
    if visibility and "pool" not in given:  # a rate needs many runs at every N_s
        runs = given.get("groups") or given.get("draws") or case.groups
        return case.model_copy(update={"groups": runs, "draws": runs, "pool": runs * max(case.n_samples)})
    return case


def _cells(case: Case, seed: int, more_bands: bool) -> Iterator[Cell]:
    stated = case.model_fields_set
    fixed: dict[str, Any] = {field.name: getattr(case, field.name, field.default) for field in fields(Cell)} | {
        "seed": seed
    }
    rigs: list[RigSettings | None] = [settings_of_rig(rig.path, rig.stem) for rig in case.rig or ()]
    for rig, scatterer, background in product(rigs or [None], case.scatterer, case.background):
        domain = rig.domain if rig else Domain(math.pi)
        own: dict[str, Any] = {"rig": None, **(rig.fields if rig else {})}
        for key, entry in (("scatterer", scatterer), ("background", background), ("draws_from", case.draws_from)):
            own[key], own[f"{key}_recipe"] = entry.named_recipe(domain) if entry else (None, None)
        if background.file and "delta" not in stated:
            own["delta"] = 1.0
        if domain.disc or scatterer.file or background.file:
            own |= {name: _ROUGH_TOL for name in ("data_tol", "inversion_tol") if name not in stated}
        bands = _bands(case, rig, domain, more_bands)
        for values in product(*(getattr(case, name) for name in _LISTS), bands):
            chosen: dict[str, Any] = dict(zip((*_LISTS, "k"), values, strict=True))
            cell = Cell(**fixed | chosen | own)
            cell = _with_solvers(cell, domain.wavelengths(cell.k[-1]), stated)
            cell = cell if isinstance(cell.scatterer_kind, Family) else replace(cell, member=0)
            yield cell if cell.searches else with_defaults(cell, "search_draws")


def _with_solvers(cell: Cell, wavelengths: float, stated: set[str]) -> Cell:
    """Returns the cell with the solvers that its size calls for, so that its name says which ones it has."""
    changes: dict[str, Any] = {}
    for part, tol in _WIDE_TOLS.items():
        changes[f"{part}_solver"] = solver = solver_for(getattr(cell, f"{part}_solver"), wavelengths)
        changes |= {f"{part}_tol": tol} if solver == WIDE and f"{part}_tol" not in stated else {}
    return replace(cell, **changes)


def _bands(case: Case, rig: RigSettings | None, domain: Domain, more_bands: bool) -> list[tuple[float, ...]]:
    """Returns the wavenumbers up to each of the case's tops."""
    stated = case.model_fields_set
    for name in stated & {*_OF_A_RING, *["k"] * bool(rig and rig.k)} if rig else ():
        raise InputError(f"{name} has no meaning beside a rig, which states that itself")
    if rig and not rig.k and "k" not in stated:
        raise InputError("the rig has no frequencies; give them there, or give k in radians per metre")
    k = (rig and rig.k) or case.k
    if domain.wavenumber(k[-1]) > MOST_K:
        raise InputError(
            f"k: the domain may be {MOST_K / 2:g} wavelengths wide, and at k = {k[-1]:g} it is "
            f"{domain.wavelengths(k[-1]):.4g}; leave out the wavenumbers above {MOST_K / domain.wavenumber(1.0):.6g}"
        )
    tops = [float(rig.host.wavenumber(top).real) if rig and rig.host else top for top in case.up_to or ()]
    if tops and min(tops) < k[0] * (1 - 1e-9):
        lowest = f"{rig.host.frequency(k[0]):g} Hz" if rig and rig.host else f"k = {k[0]:g}"
        raise InputError(f"up_to: {min(case.up_to or ()):g} is below the lowest frequency, {lowest}")
    # With nothing known, one scan at low frequencies alone would be refused.
    lower = _LOWER_TOPS if more_bands and (case.background_draws or min(case.n_samples) > 1) else ()
    tops = tops or [share * k[-1] for share in (*lower, 1)]
    return list(filter(None, dict.fromkeys(tuple(one for one in k if one <= top * (1 + 1e-9)) for top in tops)))


def _within_its_files(cell: Cell, case: Case, n_scans: int) -> Cell:
    """Returns the cell with as many draws as its files have to spare, unless it states them. Refuses too few."""
    methods = [ESTIMATORS[entry.method] for entry in case.methods]
    spare = len(cell.stack) - n_scans if cell.stack else math.inf
    other = stack_from(cell.draws_from_recipe)
    if other and cell.stack and other.indices.keys() & cell.stack.indices.keys():
        raise InputError(f"draws_from: {cell.draws_from} shares images with the background {cell.background}")
    stated, learns = "background_draws" in case.model_fields_set, any(method.samples for method in methods)
    if not stated:
        known = len(other) if other else math.inf if cell.draws_from else spare
        cell = replace(cell, background_draws=int(max(min(cell.background_draws, known), 2 * learns, 0)))
    if other and cell.background_draws > len(other):
        raise InputError(
            f"draws_from: {cell.draws_from} has {len(other)} different images, not {cell.background_draws}"
        )
    needs = {
        "draws": 0 if cell.draws_from else cell.background_draws,
        "guesses": max(case.n_samples) * any(method.uses == "guesses" for method in methods),
        "draws for the search": cell.search_draws * cell.searches,
    }
    kind, count = max(needs.items(), key=lambda need: need[1])
    if cell.stack and count > spare:
        others = f", and {count} more as the {kind} that a method may know" * bool(count)
        raise InputError(
            f"the background {cell.background} has {len(cell.stack)} different images, which is too few: the study "
            f"needs {n_scans} for its scans{others}"
        )
    return cell
