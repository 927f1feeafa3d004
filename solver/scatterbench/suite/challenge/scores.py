"""What is measured of an entry's predictions, and the files that hold its scores in each case."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.special import erf
from skimage import metrics  # its functions load on first use, which takes half a second

from scatterbench.arrays import Array
from scatterbench.cautions import LEVEL
from scatterbench.errors import InputError, naming
from scatterbench.storage.tables import Row, read_table
from scatterbench.storage.versioned import FilePath
from scatterbench.suite.matrix.track import Track, same_cases

SCORES = "scores.parquet"
_ENTRY_SUFFIX = " (entry)"
# Older files lack these columns.
_OPTIONAL = dict.fromkeys(("p_value", "coverage", "crps"), pa.float64()) | {
    "has_object": pa.bool_(),
    "n_cases": pa.int64(),
}
_OF_AN_ENTRY = ("name", "knows", "track", "split", "track_version", "track_cases", "definition")
SCHEMA = pa.schema(
    {
        "name": pa.string(),
        "case": pa.int64(),
        **dict.fromkeys(("error", "psnr", "ssim", "seconds"), pa.float64()),
        **dict.fromkeys(("knows", "track", "split"), pa.string()),
        "track_version": pa.int64(),
        "track_cases": pa.int64(),
        "definition": pa.string(),
        **_OPTIONAL,
    }
)
# The rows of each (track, split, name).
Entries = dict[tuple[str, str, str], list[Row]]


@dataclass(frozen=True)
class Prediction:
    """An entry's answer in one case: the contrast (x, y), and perhaps its standard deviation (x, y) and a p-value."""

    contrast: Array
    std: Array | None = None
    p_value: float | None = None


def picture_scores(prediction: Array, truth: Array, data_range: float) -> dict[str, float]:
    """Returns the relative error, and the PSNR and SSIM of the images' real parts."""
    with np.errstate(divide="ignore"):  # a perfect prediction has an infinite PSNR
        psnr = metrics.peak_signal_noise_ratio(truth.real, prediction.real, data_range=data_range)
    return {
        "error": float(np.linalg.norm(prediction - truth) / np.linalg.norm(truth)),
        "psnr": float(psnr),
        "ssim": float(metrics.structural_similarity(truth.real, prediction.real, data_range=data_range)),
    }


def uncertainty_scores(misses: Array, std: Array) -> dict[str, float]:
    """Returns the share of pixels within two standard deviations, and the mean CRPS of a Gaussian at each pixel.

    The continuous ranked probability score is proper: stating one's true uncertainty minimises it. Where `std` is
    zero, it is the absolute error.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        z = np.where(std > 0, abs(misses) / std / math.sqrt(2), np.inf)
        crps = abs(misses) * erf(z) + std * (math.sqrt(2) * np.exp(-(z**2)) - 1) / math.sqrt(math.pi)
    return {"coverage": float(np.mean(abs(misses) <= 2 * std)), "crps": float(crps.mean())}


def detection_scores(p_values: Array, has_object: Array) -> dict[str, float]:
    """Returns the area under the ROC curve, where a tie counts half, and the share of false alarms.

    Each is NaN unless there are cases of the kinds that it needs, and all have a p-value.
    """
    present, absent = p_values[has_object], p_values[~has_object]
    if np.isnan(p_values).any() or not len(absent):
        return {"auc": math.nan, "false_alarms": math.nan}
    ranks = [np.searchsorted(np.sort(present), absent, side) for side in ("left", "right")]
    # Single precision stores 0.05 as a little more.
    alarms = absent.astype(np.float32) <= np.float32(LEVEL)
    return {"auc": float(np.mean(ranks)) / (len(present) or math.nan), "false_alarms": float(alarms.mean())}


def score_case(track: Track, case: int, prediction: Prediction, truth: Array) -> Row:
    """Returns a case's row, but for what the entry says of itself. One without an object has no error, PSNR or SSIM."""
    return {
        **dict.fromkeys(("error", "psnr", "ssim", "coverage", "crps")),
        **(picture_scores(prediction.contrast, truth, track.data_range) if track.has_object(case) else {}),
        **({} if prediction.std is None else uncertainty_scores((prediction.contrast - truth).real, prediction.std)),
        "p_value": prediction.p_value,
        "case": case,
        "has_object": track.has_object(case),
        "track": track.name,
        "split": track.split,
        "track_version": track.version,
        "track_cases": track.n_cases,
        "definition": track.definition,
    }


def by_entry(rows: Iterable[Row]) -> Entries:
    entries = defaultdict(list)
    for row in rows:
        entries[row["track"], row["split"], row["name"]].append(row)
    return {key: sorted(own, key=lambda row: row["case"]) for key, own in entries.items()}


def all_rows(entries: Entries) -> list[Row]:
    return [row for rows in entries.values() for row in rows]


def read_scores(path: FilePath) -> Entries:
    """Reads a file of scores, or the one in a folder."""
    file = Path(path, SCORES) if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"there is no file of scores at {file}")
    table = read_table(file)
    if missing := [name for name in SCHEMA.names if name not in (*table.column_names, *_OPTIONAL)]:
        raise InputError(f"{file} does not come from scatterbench score: it lacks {', '.join(missing)}")
    with naming(file):
        for name in set(SCHEMA.names) & set(table.column_names):
            try:
                table = table.set_column(
                    table.column_names.index(name), name, table[name].cast(SCHEMA.field(name).type)
                )
            except pa.ArrowException:
                raise InputError(f"the column {name} holds {table[name].type}, not {SCHEMA.field(name).type}") from None
        for name in (name for name in (*_OF_AN_ENTRY, "case") if table[name].null_count):
            raise InputError(f"a row has no {name}")
        entries = by_entry({name: row.get(name) for name in SCHEMA.names} for row in table.to_pylist())
        for (track, _, name), rows in entries.items():
            if fault := next(_faults(rows), None):
                raise InputError(f"the entry {name!r} of the track {track} {fault}; score its predictions again")
    return entries


def _faults(rows: list[Row]) -> Iterator[str]:
    """Yields what keeps an entry's rows from being each case once, with a finite error if it has an object."""
    for case, row in enumerate(rows):
        if row["case"] != case:
            yield f"lacks case {case}" if row["case"] > case else f"has case {row['case']} more than once"
        if row["error"] is None and (row["has_object"] or row["psnr"] is not None or row["ssim"] is not None):
            yield f"has no error in case {case}"
        if row["error"] is not None and not 0 <= row["error"] < math.inf:
            yield f"has the error {row['error']} in case {case}"
        if row["p_value"] is not None and not 0 <= row["p_value"] <= 1:
            yield f"has the p-value {row['p_value']} in case {case}"
        yield from (f"changes its {name} in case {case}" for name in _OF_AN_ENTRY if row[name] != rows[0][name])
    if rows[0]["n_cases"] not in (None, len(rows)):
        yield f"has {len(rows)} of its {rows[0]['n_cases']} cases"


def merged(sources: Mapping[str, Entries]) -> Entries:
    """Returns the entries of several sources, which errors name. An entry that two of them share counts once."""
    found: Entries = {}
    origins: dict[tuple[str, str, str], str] = {}
    tracks: dict[tuple[str, bool], tuple[Row, str]] = {}
    for source, entries in sources.items():
        for key, rows in entries.items():
            first, origin = tracks.setdefault((key[0], key[1] == "shifted"), (rows[0], source))
            if len(rows[0]["definition"]) > len(first["definition"]):  # it says more, so later entries must match it
                tracks[key[0], key[1] == "shifted"] = rows[0], source
            if not same_cases(first["definition"], rows[0]["definition"]):
                raise InputError(
                    f"{origin} and {source} hold different versions of the track {key[0]}, {_version(first)} and "
                    f"{_version(rows[0])}, whose scores cannot be compared; keep them in different folders"
                )
            if not _agree(found.setdefault(key, rows), rows):
                raise InputError(
                    f"{origins[key]} and {source} both have an entry {key[2]!r} in the track {key[0]}, "
                    "with different scores; score one of them under another --name"
                )
            if len(rows) > len(found[key]):
                found[key] = rows
            origins.setdefault(key, source)
    return found


def with_baselines(entries: Entries, published: FilePath) -> Entries:
    """Adds the published scores, if there are any, of the same tracks under names that are not taken."""
    shown = _published_beside(entries, published) | entries
    _require_same_objects(shown)
    return shown


def _require_same_objects(entries: Entries) -> None:
    """Refuses an entry that has no error in a case for which another has one."""
    scored = {
        (track, split, row["case"]): name
        for (track, split, name), rows in entries.items()
        for row in rows
        if row["error"] is not None
    }
    for (track, split, name), rows in entries.items():
        for case in (row["case"] for row in rows if row["error"] is None and (track, split, row["case"]) in scored):
            raise InputError(
                f"the entry {name!r} of the track {track} has no error in case {case}, in which "
                f"{scored[track, split, case]!r} has one; score its predictions again"
            )


def named_apart(entries: Entries, methods: Entries, published: FilePath) -> Entries:
    """Returns the entries, with a suffix on any name that a published baseline or one of the `methods` has.

    A copy of a baseline's own scores keeps its name, so that it counts once.
    """
    baselines, found = _published_beside(entries, published) | methods, {}
    for key, rows in entries.items():
        track, split, name = key
        if key in baselines and not _is_copy(rows, baselines[key]):
            while (track, split, name) in baselines or (track, split, name) in entries:
                name += _ENTRY_SUFFIX
        found[track, split, name] = [row | {"name": name} for row in rows]
    return found


def _published_beside(entries: Entries, published: FilePath) -> Entries:
    if not Path(published).is_file():
        return {}
    present = {(rows[0]["definition"], split) for (_, split, _), rows in entries.items()}
    return {
        key: rows
        for key, rows in read_scores(published).items()
        if any(split == key[1] and same_cases(definition, rows[0]["definition"]) for definition, split in present)
    }


def _is_copy(rows: list[Row], baseline: list[Row]) -> bool:
    return len(rows) >= len(baseline) and rows[0]["knows"] == baseline[0]["knows"] and _agree(rows, baseline)


def _agree(first: list[Row], second: list[Row]) -> bool:
    """Returns whether the errors are equal in the cases that both have, up to what differs between machines."""
    pairs = zip(first, second, strict=False)
    return all(math.isclose(a["error"] or 0, b["error"] or 0, rel_tol=1e-4) for a, b in pairs)


def _version(row: Row) -> str:
    return f"{row['track_version']} ({row['definition']})"
