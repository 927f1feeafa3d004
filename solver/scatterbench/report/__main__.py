"""python -m scatterbench.report FOLDER writes the reports of the reference runs. It simulates nothing."""

from argparse import ArgumentParser
from pathlib import Path

from scatterbench.locations import REFERENCE_RUNS
from scatterbench.report.page import write_report
from scatterbench.report.run import Run
from scatterbench.suite.matrix.schema import find_matrix, load_matrix
from scatterbench.suite.plan.figures import captions

parser = ArgumentParser(prog="python -m scatterbench.report", description=__doc__)
parser.add_argument("folder", type=Path)
folder = parser.parse_args().folder
for name, reference in REFERENCE_RUNS.items():
    matrix = load_matrix(find_matrix(name)[0])
    run = Run(reference, name, matrix.model_dump(mode="json", exclude_unset=True), captions(matrix))
    write_report(folder / f"{name}.html", run, {other: f"{other}.html" for other in REFERENCE_RUNS if other != name})
print(f"Open {folder / 'paper.html'}. It links to the reports of the other matrices.")
