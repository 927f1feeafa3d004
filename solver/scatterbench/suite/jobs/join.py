"""Several tables as one."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from scatterbench.storage.tables import made_with, read_table, write_table


def join_tables(output: str, tables: Sequence[str], parameters: Any) -> None:
    write_table(pa.concat_tables(map(read_table, tables)), output, parameters, made_by=made_with(*tables))
