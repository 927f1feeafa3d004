"""The jobs that score a track's methods in each case, and rank them."""

from collections.abc import Iterator, Sequence
from itertools import islice

import pyarrow as pa

from scatterbench.seeds import SCORED
from scatterbench.storage.tables import Row, made_with, merged_versions, versions, write_table
from scatterbench.storage.versioned import FilePath
from scatterbench.suite.challenge.leaderboard import write_leaderboard
from scatterbench.suite.challenge.scores import (
    SCHEMA,
    all_rows,
    merged,
    named_apart,
    read_scores,
    score_case,
    with_baselines,
)
from scatterbench.suite.jobs.inversions import Inversion, mean_of
from scatterbench.suite.jobs.score import Stored
from scatterbench.suite.jobs.score_tables import IMAGE_COLUMNS, image_row
from scatterbench.suite.matrix.track import Track, at_centres

_PICTURED_CASES = 4
_IMAGES = pa.schema(
    {"track": pa.string(), "case": pa.int64(), "background": pa.string(), "name": pa.string(), "error": pa.float64()}
    | IMAGE_COLUMNS
)


def score_track(outputs: Row, track: Track, cells: Sequence[Sequence[Stored]], knows: dict[str, str]) -> None:
    """`cells` holds the inversions of each of the track's cells, and `knows` what each method was given."""
    rows, images, files = [], [], set()
    for place, series in enumerate(cells):
        for stored in series:
            files |= {path for paths in stored.files.values() for path in paths}
            for case, estimate in zip(track.cases_of(place), _estimates(stored), strict=True):
                entry = {"name": stored.method, "knows": knows[stored.method], "seconds": estimate.seconds}
                prediction = at_centres(estimate.result, track.n_pixels)
                rows.append(entry | score_case(track, case, prediction, track.contrast(case)))
                if case < _PICTURED_CASES:
                    images.append(image_row(rows[-1], "scatterer", at_centres(estimate.result)))
    for case in range(min(track.n_cases, _PICTURED_CASES)):
        images += _scene_images(track, case)
    rows.sort(key=lambda row: (row["name"], row["case"]))
    made_by = merged_versions([versions(), made_with(*files)])
    write_table(rows, outputs["scores"], {"track": track.name}, SCHEMA, made_by)
    write_table(images, outputs["images"], {"track": track.name}, _IMAGES, made_by)


def rank(outputs: Row, tracks: Sequence[str], entries: Sequence[str], baselines: FilePath) -> None:
    """Join the tracks' scores with those of other entries. Published baselines stand in for methods not run here."""
    own = {path: read_scores(path) for path in tracks}
    scores = merged(own | {path: named_apart(read_scores(path), merged(own), baselines) for path in entries})
    write_table(all_rows(scores), outputs["scores"], {"files": [*tracks, *entries]}, SCHEMA, made_with(*tracks))
    write_leaderboard(with_baselines(scores, baselines), outputs["table"], outputs["page"], made_with(*tracks))


def _scene_images(track: Track, case: int) -> Iterator[Row]:
    """The scatterer, and the medium of the first data set if it has a background."""
    cell, samples = track.samples(case)
    labels = {"track": track.name, "case": case, "background": cell.background if cell.delta else None}
    yield image_row(labels, "truth", at_centres(cell.truth_of(samples[0])))
    if cell.delta:
        yield image_row(labels, "medium", at_centres(cell.medium(SCORED, samples[0])))


def _estimates(stored: Stored) -> Iterator[Inversion]:
    """One for each case."""
    ((n, n_cases),) = stored.runs.items()
    if stored.uses == "guesses":
        return (mean_of(stored.inversions(case, n)) for case in range(n_cases))
    if stored.uses == "each":
        inversions = stored.inversions(1, stored.pool)
        return (mean_of(islice(inversions, n)) for _ in range(n_cases))
    return stored.inversions(n, n_cases)
