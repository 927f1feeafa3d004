"""Where the jobs of a cell file their results, below the folder of a run. rules/paths.smk has the other paths."""

from typing import Any

from scatterbench.seeds import digest
from scatterbench.suite.matrix.cell import identifying_settings
from scatterbench.suite.matrix.scene import Scene
from scatterbench.suite.matrix.series import Block, MethodSeries

NAMED = ("scatterer", "background", "delta")
# The same patterns serve below each rule's logs and benchmarks. {settings} is a hash of all that a path does not spell
# out, and a block holds the samples start ≤ s < stop.
_CELL = "{scatterer}/{background}/delta-{delta}"
_METHOD = f"{_CELL}/{{settings}}/{{method}}{{options}}"
DATA_JOB = f"{_CELL}/{{settings}}/samples-{{start}}-{{stop}}"
WEIGHTS_JOB = f"{_CELL}/{{settings}}"
BLOCK_JOB = f"{_METHOD}/samples-{{start}}-{{stop}}"
GUESSES_JOB = f"{_METHOD}/sample{{draws_run}}/guesses-{{start}}-{{stop}}"
POOLED_JOB = f"{_METHOD}/n-{{n_samples}}/group{{groups_run}}"
FOLDS_JOB = f"{_METHOD}/folds-of-{{pool}}"
SCORE_JOB = f"{{experiment}}/{_CELL}{{variant}}"


def scene_wildcards(scene: Scene) -> dict[str, str]:
    """Returns the wildcards of a scene or a cell."""
    rest = {name: value for name, value in identifying_settings(scene).items() if name not in NAMED}
    names = {"scatterer": scene.scatterer, "background": scene.background, "delta": shortest(scene.delta)}
    return names | {"settings": digest(rest)[:8]}


def series_wildcards(series: MethodSeries) -> dict[str, str]:
    """Returns the wildcards of the series' inversions. `options` spells out a multiple of α, and hashes any others."""
    method = series.inverted_by
    others = dict(method.options)
    factor = others.pop("alpha_factor", None)
    options = (f"-x{shortest(factor)}" if factor else "") + (f"-with-{digest(others)[:8]}" if others else "")
    return scene_wildcards(series.inverted_cell) | {"method": method.name, "options": options}


def shortest(value: float) -> str:
    """Returns the shortest text that reads back as the same number."""
    return repr(value + 0.0).removesuffix(".0")


def run_name(block: Block) -> str:
    """Returns the end of a name such as "group-3" or "groups-0-10"."""
    return f"-{block.start}" if block.stop == block.start + 1 else f"s-{block.start}-{block.stop}"


def run_of(name: str) -> list[int]:
    """Returns the start and the stop that a `run_name` stands for."""
    start, *stop = map(int, name.split("-")[1:])
    return [start, *(stop or [start + 1])]


def data_files(results: str, series: MethodSeries, samples: range) -> list[str]:
    """Returns the blocks of data that hold these samples."""
    blocks = series.blocks(max(series.pool, samples.stop))
    held = [block for block in blocks if block.start < samples.stop and samples.start < block.stop]
    return _in_blocks(f"{results}/data/{DATA_JOB}.parquet", held, scene_wildcards(series.cell.scene))


def inversion_files(results: str, series: MethodSeries) -> dict[int, list[str]]:
    """Returns the files of a series: for each N_s, or for each data set if the method guesses."""
    place: dict[str, Any] = series_wildcards(series)
    block, guessed, pooled = (f"{results}/inversions/{job}.parquet" for job in (BLOCK_JOB, GUESSES_JOB, POOLED_JOB))
    if series.estimator.uses == "guesses":
        guesses = series.blocks(max(series.runs))
        return {
            draw: _in_blocks(guessed, guesses, place | {"draws_run": run_name(draws)})
            for draws in series.blocks_of_runs(max(series.runs))
            for draw in range(*draws)
        }
    if series.estimator.uses == "each":
        return {1: _in_blocks(block, series.blocks(), place)}
    return {
        n: [pooled.format(n_samples=n, groups_run=run_name(groups), **place) for groups in series.blocks_of_runs(n)]
        if n > 1
        else _in_blocks(block, series.blocks(runs), place)
        for n, runs in series.runs.items()
    }


def _in_blocks(pattern: str, blocks: list[Block], wildcards: dict[str, str]) -> list[str]:
    return [pattern.format(**wildcards, **block._asdict()) for block in blocks]
