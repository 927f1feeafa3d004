"""The jobs that score a track's methods in each case, and rank them."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import pyarrow as pa

from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.seeds import SCORED
from scatterbench.storage.tables import Row, made_with, merged_versions, versions, write_table
from scatterbench.storage.versioned import FilePath
from scatterbench.suite.challenge.leaderboard import write_leaderboard
from scatterbench.suite.challenge.scores import (
    SCHEMA,
    Prediction,
    all_rows,
    merged,
    named_apart,
    read_scores,
    score_case,
    with_baselines,
)
from scatterbench.suite.jobs.images import image_row
from scatterbench.suite.jobs.inversions import Inversion, mean_of
from scatterbench.suite.jobs.score import StoredSeries
from scatterbench.suite.jobs.tables import IMAGE_COLUMNS
from scatterbench.suite.matrix.track import Track, at_centres

_PICTURED_CASES = {"test": 4, "shifted": 2}
_IMAGES = pa.schema(
    {"track": pa.string(), "split": pa.string(), "case": pa.int64(), "background": pa.string(), "name": pa.string()}
    | {"error": pa.float64(), **IMAGE_COLUMNS}
)


class Split(NamedTuple):
    """A scored split. `cells` holds the inversions of each of its cells, and `knows` what each method was given."""

    track: Track
    cells: Sequence[Sequence[StoredSeries]]
    knows: dict[str, str]


def score_track(outputs: Row, splits: Sequence[Split]) -> None:
    rows, images, files = [], [], set()
    for track, cells, knows in splits:
        scored, pictured = [], range(min(track.n_cases, _PICTURED_CASES[track.split]))
        for place, series in enumerate(cells):
            truths = {case: track.contrast(case) for case in track.cases_of(place)}
            for stored in series:
                name = stored.method.entry
                files |= {path for paths in stored.files.values() for path in paths}
                for (case, truth), estimate in zip(truths.items(), _estimates(stored), strict=True):
                    entry = {"name": name, "knows": knows[name], "seconds": estimate.seconds, "n_cases": track.n_cases}
                    scored.append(entry | score_case(track, case, _prediction(estimate.result, track.n_pixels), truth))
                    if case in pictured:
                        images.append(image_row(scored[-1], "scatterer", at_centres(estimate.result)))
        images += [image for case in pictured for image in _scene_images(track, case)]
        rows += sorted(scored, key=lambda row: (row["name"], row["case"]))
    made_by, about = merged_versions([versions(), made_with(*files)]), {"track": splits[0].track.name}
    write_table(rows, outputs["scores"], about, SCHEMA, made_by)
    write_table(images, outputs["images"], about, _IMAGES, made_by)


def rank(outputs: Row, tracks: Sequence[str], entries: Sequence[str], baselines: FilePath) -> None:
    """Joins the tracks' scores with those of other entries. Published baselines stand in for methods not run here."""
    own = {path: read_scores(path) for path in tracks}
    methods = merged(own)
    scores = merged(own | {path: named_apart(read_scores(path), methods, baselines) for path in entries})
    write_table(all_rows(scores), outputs["scores"], {"files": [*tracks, *entries]}, SCHEMA, made_with(*tracks))
    write_leaderboard(with_baselines(scores, baselines), outputs["table"], outputs["page"], made_with(*tracks))


def _prediction(result: Reconstruction, n_pixels: int) -> Prediction:
    std = None if result.deviations is None else at_centres(result.std, n_pixels)
    return Prediction(at_centres(result, n_pixels), std, result.p_value)


def _scene_images(track: Track, case: int) -> Iterator[Row]:
    """Yields the scatterer, and the medium of the first data set if it has a background."""
    cell, samples = track.samples(case)
    labels = {"track": track.name, "split": track.split, "case": case}
    labels |= {"background": cell.background} if cell.delta else {}
    yield image_row(labels, "truth", at_centres(cell.truth_of(samples[0])))
    if cell.delta:
        yield image_row(labels, "medium", at_centres(cell.medium(SCORED, samples[0])))


def _estimates(stored: StoredSeries) -> Iterator[Inversion]:
    """Yields the method's estimate for each case."""
    ((n, n_cases),) = stored.runs.items()
    if stored.uses == "guesses":
        return (mean_of(stored.inversions(case, n)) for case in range(n_cases))
    if stored.uses == "each":
        inversions = stored.inversions(1, stored.pool)
        return (mean_of(islice(inversions, n)) for _ in range(n_cases))
    return stored.inversions(n, n_cases)
