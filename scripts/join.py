"""Join tables of one kind."""

from scatterbench.suite.jobs.context import begin
from scatterbench.suite.jobs.tables import join_tables

inputs, outputs, params = begin(globals())
join_tables(outputs.table, inputs.tables, params.parameters)
