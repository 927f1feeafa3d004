"""The jobs that score a track's methods in each case, and rank them."""

from collections.abc import Iterator, Sequence
from itertools import islice

from scatterbench.challenge.leaderboard import write_leaderboard
from scatterbench.challenge.scores import SCHEMA, all_rows, merged, read_scores, score_case, with_baselines
from scatterbench.jobs.inversions import Inversion, mean_of
from scatterbench.jobs.score import Stored
from scatterbench.matrix.track import Track, at_centres
from scatterbench.storage.tables import Row, made_with, merged_versions, versions, write_table
from scatterbench.storage.versioned import FilePath


def score_track(output: str, track: Track, cells: Sequence[Sequence[Stored]], knows: dict[str, str]) -> None:
    """`cells` holds the inversions of each of the track's cells, and `knows` what each method was given."""
    rows, files = [], set()
    for place, series in enumerate(cells):
        for stored in series:
            files |= {path for paths in stored.files.values() for path in paths}
            for case, estimate in zip(track.cases_of(place), _estimates(stored), strict=True):
                entry = {"name": stored.method, "knows": knows[stored.method], "seconds": estimate.seconds}
                rows.append(entry | score_case(track, case, at_centres(estimate.result), track.contrast(case)))
    rows.sort(key=lambda row: (row["name"], row["case"]))
    write_table(rows, output, {"track": track.name}, SCHEMA, merged_versions([versions(), made_with(*files)]))


def rank(outputs: Row, tracks: Sequence[str], entries: Sequence[str], baselines: FilePath) -> None:
    """Join the tracks' scores with those of other entries. Published baselines stand in for methods not run here."""
    scores = merged({path: read_scores(path) for path in (*tracks, *entries)})
    write_table(all_rows(scores), outputs["scores"], {"files": [*tracks, *entries]}, SCHEMA, made_with(*tracks))
    write_leaderboard(with_baselines(scores, baselines), outputs["table"], outputs["page"], made_with(*tracks))


def _estimates(stored: Stored) -> Iterator[Inversion]:
    """One for each case."""
    ((n, n_cases),) = stored.runs.items()
    if stored.uses == "guesses":
        return (mean_of(stored.inversions(case, n)) for case in range(n_cases))
    if stored.uses == "each":
        inversions = stored.inversions(1, stored.pool)
        return (mean_of(islice(inversions, n)) for _ in range(n_cases))
    return stored.inversions(n, n_cases)
