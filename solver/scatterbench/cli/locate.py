"""scatterbench locate"""

import shlex
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from scatterbench.cli.overwriting import made_by, require_replaceable
from scatterbench.cli.run import require_workflow, snakemake_arguments
from scatterbench.errors import InputError
from scatterbench.problem.measurements import save_from_command
from scatterbench.suite.jobs.data import StoredData, as_stored
from scatterbench.suite.plan.locate import Point, locate, section_of
from scatterbench.suite.plan.plan import Plan


def main(arguments: Namespace) -> int:
    plan = Plan({"matrix": arguments.matrix})
    section, wanted = section_of(plan, arguments.name)
    for pair in arguments.values:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"expected KEY=VALUE, such as delta=10, not {pair!r}")
        wanted[key] = text
    points = locate(plan, section, wanted)
    cells = list(dict.fromkeys(point.series.cell for point in points))
    for cell in cells:
        print(*_described(plan, [point for point in points if point.series.cell == cell]), sep="\n", end="\n\n")
    if (arguments.rerun or arguments.data) and cells[1:]:
        raise InputError(f"these are {len(cells)} cells; choose one, for instance with cell={cells[0].name}")
    if arguments.data:
        _write_data(plan, max(points, key=lambda point: len(point.samples)), arguments.data, arguments.force)
    targets = list(dict.fromkeys(point.scores for point in points))
    if not arguments.rerun:
        print(
            "This command makes the scores, if they are missing:",
            shlex.join(["scatterbench", "run", "--matrix", arguments.matrix, *targets]),
        )
        return 0
    require_workflow("--rerun")
    again = dict.fromkeys(path for point in points for path in point.inversions(plan.results))
    flags = Namespace(
        snakemake=[*targets, "--forcerun", *again], matrix=arguments.matrix, cores=arguments.cores, slurm=False
    )
    sys.stdout.flush()
    if not (status := subprocess.call([sys.executable, "-m", "snakemake", *snakemake_arguments(flags)])):
        print("To compare it with the reference:", shlex.join(["scatterbench", "verify", *targets]))
    return status


def _described(plan: Plan, points: list[Point]) -> list[str]:
    cell, variant = points[0].series.cell, points[0].labels.get("variant")
    scene = f"{cell.scatterer} in {cell.background}, δ = {cell.delta:g}" + f", {variant}" * bool(variant)
    lines = [f"Cell {cell.name}: {scene}", f"  seed        {cell.seed}", f"  scores      {points[0].scores}"]
    for point in points:
        first, last = point.samples[0], point.samples[-1]
        samples = f"samples {first} to {last}" if last > first else f"sample {first}"
        lines.append(f"  {point.series.method.entry} with N_s = {point.n_samples}, from {samples}")
        lines += [f"    data        {path}" for path in point.data(plan.results)]
        lines += [f"    inversions  {path}" for path in point.inversions(plan.results)]
    return lines


def _write_data(plan: Plan, point: Point, folder: Path, force: bool) -> None:
    """Writes the point's data sets as measurements: from the run's blocks, or else simulated as in its job."""
    cell, blocks = point.series.cell, point.data(plan.results)
    paths = {sample: folder / f"{cell.name}-sample-{sample}.parquet" for sample in point.samples}
    for path in paths.values():
        require_replaceable(path, made_by("locate"), force)
    stored = StoredData(cell, blocks, point.samples) if all(Path(block).exists() for block in blocks) else None
    for place, (sample, path) in enumerate(paths.items()):
        save_from_command(stored[place] if stored else as_stored(cell, sample), path, "locate")
        print(f"Wrote {path}")
