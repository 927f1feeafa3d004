"""From a matrix's experiments to the jobs that simulate, invert and score.

A job's path holds a hash of everything that decides its result. So experiments share equal jobs, a changed
setting never meets an old file, and adding a δ or raising N_s leaves the finished jobs as they are.
"""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from scatterbench.estimators.catalogue import ESTIMATORS
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS
from scatterbench.seeds import digest
from scatterbench.storage.tables import Row
from scatterbench.suite.cell import Cell
from scatterbench.suite.inversions import Run
from scatterbench.suite.locations import PACKAGE
from scatterbench.suite.matrix import cells
from scatterbench.suite.schema import Case, Matrix

_MEDIA = ("arrays.py", "quadrature.py", "media/*.py", "suite/cell.py", "suite/seeds.py")
_NUMERICS = (*_MEDIA, "acquisition.py", "measurements.py", "forward/*.py", "inversion/*.py", "estimators/*.py")


@dataclass(frozen=True)
class Job:
    """A call of `function`, a dotted name inside the package, and the files that it depends on."""

    function: str
    arguments: Row
    data: list[str] = field(default_factory=list)
    code: list[str] = field(default_factory=list)
    plugins: list[str] = field(default_factory=list)
    inversions: int = 0  # weighted by their wavenumbers; sizes the job's run time on a cluster


def sources(*patterns: str) -> list[str]:
    return sorted({str(path) for pattern in patterns for path in PACKAGE.glob(pattern)})


def numerics(solvers: Iterable[str], *patterns: str) -> list[str]:
    """The source files that decide a job's numbers. Plots are not among them."""
    return sources(*_NUMERICS, *(f"forward/{solver}/*.py" for solver in solvers), *patterns)


def user_files(cells: Iterable[Cell], methods: Iterable[str]) -> tuple[list[str], list[str]]:
    """The plugins that define these names, and all the user's files behind them."""
    groups = [ESTIMATORS.files(method) for method in methods]
    for cell in cells:
        groups += [SCATTERERS.files(cell.scatterer), BACKGROUNDS.files(cell.background)]
    return sorted({str(files[0]) for files in groups if files}), sorted(
        {str(file) for files in groups for file in files}
    )


class Plan:
    """`weights`, `blocks`, `pooled` and `scores` map a rule's wildcard to its job."""

    def __init__(self, matrix: Matrix, results: str) -> None:
        self.results = results
        self.weights: dict[str, Job] = {}
        self.blocks: dict[str, Job] = {}
        self.pooled: dict[str, Job] = {}
        self.scores: dict[str, Job] = {}
        for experiment in matrix.experiments:
            self._add_experiment(experiment, list(cells(matrix, experiment)))

    def _add_experiment(self, experiment: str, expanded: list[tuple[Cell, Case]]) -> None:
        # Cases that meet in one cell share its samples.
        demands: dict[Cell, dict[Run, set[int]]] = {}
        for cell, case in expanded:
            for name in case.methods:
                method = ESTIMATORS[name]
                for factor in case.alpha_factors if method.priors else [1.0]:
                    sizes = demands.setdefault(cell, {}).setdefault(Run(name, factor), set())
                    sizes.update([case.draws] if method.uses == "one" else case.n_samples)
        batches = {cell: case.batch for cell, case in expanded}
        series = [entry for cell, runs in demands.items() for entry in self._add_cell(cell, runs, batches[cell])]

        plugins, files = user_files(demands, {entry["method"] for entry in series})
        folders = {"errors": "tables", "images": "images", "costs": "costs"}
        outputs = {name: f"{self.results}/{folder}/{experiment}.parquet" for name, folder in folders.items()}
        self.scores[experiment] = Job(
            "suite.score.score_experiment",
            outputs | {"experiment": experiment, "series": series},
            data=sorted({path for entry in series for path in entry["files"]}),
            code=sources(*_MEDIA, "suite/score.py", "suite/bootstrap.py") + files,
            plugins=plugins,
        )

    def _add_cell(self, cell: Cell, demands: dict[Run, set[int]], batch: int) -> list[Row]:
        uses = {run: ESTIMATORS[run.method].uses for run in demands}
        blocks = []
        for start, stop in self._spans(cell, set().union(*demands.values()), batch):
            active = [run for run, sizes in demands.items() if start < max(sizes)]
            keep = next((kind for kind in ("all", "mean") if kind in (uses[run] for run in active)), "none")
            runs = sorted({_shared(run) for run in active if uses[run] not in ("all", "mean")})
            key = f"{cell.name}/{start}-{stop}-{digest([runs, keep])[:6]}"
            stem = f"{self.results}/samples/{key}"
            arguments = {"output": f"{stem}.parquet", "data_output": f"{stem}.npy", "runs": runs, "keep": keep}
            work = (stop - start) * (len(runs) + 1)
            self.blocks[key] = self._job("invert_block", cell, runs, arguments | {"start": start, "stop": stop}, work)
            blocks.append((stem, start, stop))

        series = []
        for run, sizes in demands.items():
            pooled = uses[run] in ("all", "mean")
            files = [f"{stem}.parquet" for stem, start, _ in blocks if start < max(sizes)]
            if pooled:
                files = [self._add_pooled(cell, run, n, blocks) for n in sorted(sizes)]
            stored = run if pooled else _shared(run)
            series.append(run._asdict() | {"cell": asdict(cell), "run": stored, "sizes": sorted(sizes), "files": files})
        return series

    def _add_pooled(self, cell: Cell, run: Run, n: int, blocks: list[tuple[str, int, int]]) -> str:
        key = f"{cell.name}/{run.method}-{run.alpha_factor:g}-{n}"
        data = [(f"{stem}.npy", stop - start) for stem, start, stop in blocks if start < n]
        arguments = {"output": f"{self.results}/pooled/{key}.parquet", "run": run, "blocks": data}
        work = 2 * n if ESTIMATORS[run.method].uses == "all" else 1
        self.pooled[key] = self._job("invert_pooled", cell, [run], arguments, work, [path for path, _ in data])
        return f"{self.results}/pooled/{key}.parquet"

    def _job(
        self, function: str, cell: Cell, runs: list[Run], arguments: dict[str, Any], work: int, data: Iterable[str] = ()
    ) -> Job:
        inputs, arguments = list(data), arguments | {"cell": asdict(cell)}
        if function != "tune_weights":
            tuned = cell.searches and any(ESTIMATORS[run.method].priors for run in runs)
            arguments["weights"] = f"{self.results}/weights/{cell.name}.parquet" if tuned else None
            if tuned:
                output = {"output": arguments["weights"]}
                self.weights[cell.name] = self._job("tune_weights", cell, [], output, 5 * cell.search_draws)
                inputs.append(arguments["weights"])
        plugins, files = user_files([cell], [run.method for run in runs])
        code = numerics({cell.data_solver, cell.inversion_solver}, "suite/solve.py", "suite/inversions.py")
        return Job(f"suite.solve.{function}", arguments, inputs, code + files, plugins, work * len(cell.k))

    def _spans(self, cell: Cell, sizes: set[int], batch: int) -> Iterable[tuple[int, int]]:
        """Blocks of samples that end at every size, and wherever a finished block does."""
        names = (path.name for path in Path(self.results, "samples", cell.name).glob("*.parquet"))
        finished = [(int(match[1]), int(match[2])) for name in names if (match := re.match(r"(\d+)-(\d+)-", name))]
        start = 0
        while start < max(sizes):
            limit = min(size for size in sizes if size > start)
            reusable = [stop for first, stop in finished if first == start and stop <= limit]
            ahead = [first for first, _ in finished if first > start]
            stop = max(reusable) if reusable else min(limit, (start // batch + 1) * batch, *ahead)
            yield start, stop
            start = stop


def _shared(run: Run) -> Run:
    """The run under the first name whose inversion of a sample is the same, as SISDP's is MIMDP's."""

    def work(name: str) -> tuple[Any, ...]:
        method = ESTIMATORS[name]
        return method.function, method.oracle, method.priors, method.uses.replace("each", "one")

    return Run(next(name for name in ESTIMATORS.names() if work(name) == work(run.method)), run.alpha_factor)
