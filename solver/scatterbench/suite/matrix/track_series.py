"""From a matrix to its tracks, and to the series of inversions that each method makes in them."""

from collections.abc import Container
from itertools import chain
from pathlib import Path

from scatterbench.errors import InputError, naming
from scatterbench.media.catalogue import Family, family_names
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.suite.matrix.cases import cells_of_cases
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.schema import Case, Matrix, TrackSection
from scatterbench.suite.matrix.series import MethodSeries, methods_of, require_solvable
from scatterbench.suite.matrix.track import ORACLE, SCORED_SPLITS, Track


def track_of(matrix: Matrix, name: str, path: Path, split: str = "test") -> Track:
    """Returns one split of a track. `path` is the matrix's file, which errors name."""
    if name not in matrix.tracks:
        raise InputError(f"{path} has no track {name!r}; its tracks: {', '.join(matrix.tracks) or 'none'}")
    section = matrix.tracks[name]
    with naming(f"{path}: tracks.{name}"):
        mix = cells_of_cases(matrix, section, section.cases_of(split))
    if not mix:
        raise InputError(f"{path}: tracks.{name} has no split shifted; give it the key shifted")
    for cell, case in mix:
        if fault := _fault(cell, case, section):
            raise InputError(f"{path}: tracks.{name}{'.shifted' * (split == 'shifted')}: {fault}")
        with naming(f"{path}: tracks.{name}"):
            for entry in case.methods:
                require_solvable(ESTIMATORS[entry.method], cell)
    counts = section.model_dump(include={"version", "n_cases", "data_sets", "data_range", "n_pixels", "empty_every"})
    if split == "shifted" and section.shifted:
        counts["n_cases"] = section.shifted.n_cases
    return Track(name=name, split=split, mix=tuple(cell for cell, _ in mix), **counts)


def scored_splits(matrix: Matrix, name: str, path: Path) -> list[Track]:
    """Returns the test split, and the shifted one if there is one."""
    return [track_of(matrix, name, path, split) for split in SCORED_SPLITS if matrix.tracks[name].cases_of(split)]


def series_of_track(matrix: Matrix, track: Track, left_out: Container[str] = ()) -> list[list[MethodSeries]]:
    """Returns a list for each cell, with a series for each method that is not `left_out`. A run is a case."""
    section, found = matrix.tracks[track.name], []
    for place, (_, case) in enumerate(cells_of_cases(matrix, section, section.cases_of(track.split))):
        runs, of_cell = len(track.cases_of(place)), []
        methods = dict.fromkeys(method for method, _ in methods_of(case) if method.name not in left_out)
        for method in methods if runs else ():
            n = section.guesses if ESTIMATORS[method.name].uses == "guesses" else track.data_sets
            of_cell.append(MethodSeries(track.cells[place], method, {n: runs}, runs * track.data_sets, case))
        found.append(of_cell)
    return found


def allowed_to_know(cells: list[list[MethodSeries]], split: str) -> dict[str, str]:
    """Returns what each entry is given besides the data, in any of a track's cells."""
    known: dict[str, dict[str, bool]] = {}
    for series in chain(*cells):
        method, cell = series.estimator, series.cell
        draws = max(series.runs) * (method.uses == "guesses") + cell.background_draws * series.learns
        given = {
            ORACLE: method.oracle,
            "the mean of η": cell.background_kind.mean is not None and not series.method.option("without_draws"),
            "a prior of η": method.priors,
            "the family of q": method.takes_model,
            f"{draws} draws of η": draws > 0,
        }
        if method.takes_model and split == "shifted":
            given = {"its training for the test split": True}
        known.setdefault(series.method.entry, {}).update({name: True for name, applies in given.items() if applies})
    return {name: ", ".join(given) or "the data alone" for name, given in known.items()}


def _fault(cell: Cell, case: Case, section: TrackSection) -> str | None:
    """Returns why a cell cannot be in the track, or None if it can."""
    data_sets = section.data_sets
    if cell.rig:
        return "exported cases hold a ring of antennas, so a track takes no rig"
    if not isinstance(cell.scatterer_kind, Family):
        families = ", ".join(family_names())
        return f"every case needs a scatterer of its own, so name a family ({families}), not {cell.scatterer}"
    if section.empty_every and not cell.delta:
        return "a case without an object needs a background, so empty_every needs delta > 0"
    if cell.searches:
        return "a search for α or β looks at the true scatterer; give numbers, or evidence"
    for key in ("noise", "aperture", "phaseless", "n_sources", "n_receivers", "up_to"):
        if len(getattr(case, key) or ()) > 1:
            return f"{key} is the same for all cases of a track; give one value"
    for method in (ESTIMATORS[entry.method] for entry in case.methods):
        if data_sets > 1 and method.uses in ("one", "guesses"):
            return f'{method.name} takes one data set, and a case has {data_sets}; register it with uses="each"'
    return None
