"""errors.parquet: every experiment's table in one."""

import pyarrow as pa

from scatterbench.storage.tables import Row, read_table, write_table


def join_errors(output: str, tables: list[str], parameters: Row) -> None:
    write_table(pa.concat_tables(map(read_table, tables)), output, parameters)
