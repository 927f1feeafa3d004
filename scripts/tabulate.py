"""Join the tables of an experiment's cells."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.tables import join_tables

inputs, outputs, params = begin(globals())
for kind, output in outputs.items():
    join_tables(output, inputs[kind], [{"cell": cell} for cell in params.cells])
