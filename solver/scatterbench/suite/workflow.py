"""Everything that the Snakefile needs to know about one matrix."""

import json
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

from scatterbench.errors import InputError
from scatterbench.suite.cell import Cell
from scatterbench.suite.figures import notebooks
from scatterbench.suite.locations import REFERENCE
from scatterbench.suite.matrix import cells, find_matrix, load_matrix
from scatterbench.suite.plan import Job, Plan, numerics, sources, user_files

_RULES = (
    *("all", "tune_weights", "invert_block", "invert_pooled", "score", "side_table", "errors", "claims"),
    *("comparison", "report", "reference", "overview", "fields", "verification", "error_bars"),
)
_PAPER_SCATTERERS = ("bumps", "plane", "submarine")


class Workflow(Plan):
    """Adds the tables that are no experiment's (`side_tables`), the notebooks and the summaries."""

    def __init__(self, config: dict[str, Any]) -> None:
        for key in config.keys() - {"matrix"}:
            raise InputError(f"--config: unknown key {key!r}; allowed: matrix. Other settings belong in a matrix file")
        path, self.name = find_matrix(str(config.get("matrix", "paper")))
        self.matrix = matrix = load_matrix(path)
        super().__init__(matrix, f"results/{self.name}")
        self.notebooks = notebooks(matrix)
        self._cells = [cell for experiment in matrix.experiments for cell, _ in cells(matrix, experiment)]
        self._require_distinct_targets(path)

        self.side_tables: dict[str, Job] = {}
        self.tables = {name: [job.arguments["errors"], job.arguments["images"]] for name, job in self.scores.items()}
        if matrix.fields:
            self._add_side_table(
                "fields", "fields", "fields.scattered_fields", cell=asdict(self._cells[0]), k=matrix.fields.k
            )
        self._add_verification()
        self._add_error_bars()
        self._add_summaries()

    def figure_files(self, *figures: str, suffixes: tuple[str, ...] = ("png", "pdf")) -> list[str]:
        return [f"{self.results}/figures/{figure}.{suffix}" for figure in figures for suffix in suffixes]

    @property
    def plot_code(self) -> list[str]:
        return sources("plots/*.py", "report/published*")

    def _add_side_table(self, section: str, name: str, function: str, /, **arguments: Any) -> None:
        output = f"{self.results}/checks/{name}.parquet"
        plugins, files = user_files(self._cells if section == "verification" else [], [])
        solvers = ("spectral", "hps") if section == "verification" else ("spectral",)
        code = numerics(solvers, f"suite/{function.partition('.')[0]}.py", "suite/radial.py")
        self.side_tables[name] = Job(
            f"suite.{function}", arguments | {"output": output}, code=code + files, plugins=plugins
        )
        self.tables.setdefault(section, []).append(output)

    def _add_verification(self) -> None:
        if not (section := self.matrix.verification):
            return
        hardest: dict[str, Cell] = {}
        for cell in sorted(self._cells, key=lambda cell: cell.delta):
            top = max(other.k[-1] for other in self._cells if other.background == cell.background)
            hardest[cell.background] = replace(cell, k=(top,))
        pairs = [asdict(replace(cell, scatterer=name)) for cell, name in product(hardest.values(), _PAPER_SCATTERERS)]
        clean = replace(self._cells[0], delta=0.0)
        self._add_side_table(
            "verification", "convergence", "verification.convergence", k=section.exact_k, levels=section.levels
        )
        self._add_side_table(
            "verification", "agreement", "verification.agreement", cells=pairs, hps_tol=section.hps_tol
        )
        self._add_side_table("verification", "reconstruction", "verification.reconstruction", cell=asdict(clean))

    def _add_error_bars(self) -> None:
        if not (section := self.matrix.error_bars):
            return
        cell = asdict(replace(self._cells[0], k=tuple(section.k), noise=section.noise))
        for name, pair in section.priors.items():
            self._add_side_table(
                "error_bars",
                f"error_bars_{name}",
                "calibration.calibrate",
                cell=cell,
                name=name,
                pair=pair.model_dump(),
                draws=section.draws,
                n_samples=section.n_samples,
            )

    def _add_summaries(self) -> None:
        results, parameters = self.results, self.matrix.model_dump(mode="json", exclude_unset=True)
        errors, claims, comparison = (f"{results}/{name}.parquet" for name in ("errors", "claims", "comparison"))
        tables = [job.arguments["errors"] for job in self.scores.values()]
        images = [job.arguments["images"] for name, job in self.scores.items() if name == "single_no_prior"]
        costs = [job.arguments["costs"] for job in self.scores.values()]
        references = sorted(str(path) for path in REFERENCE.rglob("errors.parquet"))
        checks = [job.arguments["output"] for job in self.side_tables.values()]
        captions = [
            (section, *figure) for section, notebook in self.notebooks.items() for figure in notebook.figures.items()
        ]
        pictures = self.figure_files(*(figure for _, figure, _ in captions), suffixes=("png",))

        def summary(function: str, inputs: list[str], code: str, /, **arguments: Any) -> Job:
            return Job(function, arguments, inputs, sources(code))

        self.errors = summary(
            "report.join.join_errors", tables, "report/join.py", output=errors, tables=tables, parameters=parameters
        )
        self.claims = summary(
            "report.claims.write_claims",
            [errors, *images],
            "report/claims.py",
            output=claims,
            errors=errors,
            images=images,
            parameters=parameters,
        )
        self.comparison = summary(
            "report.comparison.write_comparison",
            [errors, *references],
            "report/comparison.py",
            output=comparison,
            errors=errors,
            references=references,
        )
        self.report = summary(
            "report.page.write_report",
            [errors, claims, comparison, *costs, *checks, *pictures],
            "report/*.*",
            results=results,
            name=self.name,
            matrix=parameters,
            captions=captions,
            checks=checks,
        )
        self.reference = summary(
            "report.publish.publish", [f"{results}/report.html"], "report/publish.py", results=results, name=self.name
        )

    def _require_distinct_targets(self, path: Path) -> None:
        names = [*_RULES, *(figure for notebook in self.notebooks.values() for figure in notebook.figures)]
        names += [name + suffix for name in self.matrix.experiments for suffix in ("", "_table", "_notebook")]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{path}: experiments: the name {name!r} belongs to another target; choose another")


def serialized(job: Job) -> str:
    """The job as one argument for scripts/run_job.py. Snakemake reruns a rule when this changes."""
    return json.dumps({"function": job.function, "arguments": job.arguments, "plugins": job.plugins}, sort_keys=True)
