"""Many rows at a time, in pieces that keep memory flat."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from monitor.evidence.reading import frame

_ROWS_AT_ONCE = 20_000


def execute_each(
    connection: sa.Connection, statement: sa.Executable, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Run a statement once for each row of values."""
    remaining = iter(rows)
    while piece := [dict(zip(names, row, strict=True)) for row in islice(remaining, _ROWS_AT_ONCE)]:
        connection.execute(statement, piece)


def insert_plain(connection: sa.Connection, table: sa.Table, columns: dict[str, Iterable[Any]]) -> None:
    """Insert columns of text and whole numbers. SQLite takes them as they are, which is several times faster."""
    compiled = sa.insert(table).compile(connection, column_keys=list(columns))
    if connection.dialect.name != "sqlite" or not compiled.positiontup:
        execute_each(connection, sa.insert(table), list(columns), zip(*columns.values(), strict=False))
        return
    remaining = zip(*(columns[name] for name in compiled.positiontup), strict=False)
    while piece := list(islice(remaining, _ROWS_AT_ONCE)):
        connection.exec_driver_sql(str(compiled), piece)


def select_plain(connection: sa.Connection, query: sa.Select[Any]) -> pd.DataFrame:
    """The result of a query for text and whole numbers, none of them null."""
    pieces = {
        column.name: [np.empty(0, np.int64 if isinstance(column.type, sa.Integer) else object)]
        for column in query.selected_columns
    }
    with connection.execute(query) as result:
        while rows := result.cursor.fetchmany(_ROWS_AT_ONCE):
            for parts, values in zip(pieces.values(), np.array(rows, object).T, strict=True):
                if parts[0].dtype == object:
                    codes, distinct = pd.factorize(values)
                    parts.append(distinct[codes])  # equal cells now share one string, which saves most of the memory
                else:
                    parts.append(values.astype(np.int64))
    return frame({name: np.concatenate(parts) for name, parts in pieces.items()})
