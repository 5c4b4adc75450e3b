"""Many rows at a time, in pieces that keep memory flat."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from riskmon.monitor.evidence.rows import frame

ROWS_AT_ONCE = 20_000


def execute_each(
    connection: sa.Connection, statement: sa.Executable, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Run a statement once for each row of values."""
    remaining = iter(rows)
    while piece := [dict(zip(names, row, strict=True)) for row in islice(remaining, ROWS_AT_ONCE)]:
        connection.execute(statement, piece)


def insert_rows(
    connection: sa.Connection, table: sa.Table, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Hand rows straight to the driver, which is several times faster than `execute_each`."""
    dialect, quoting = connection.dialect, connection.dialect.identifier_preparer
    place = f"{quoting.format_table(table)} ({', '.join(map(quoting.quote, names))})"
    converters = [table.c[name].type.dialect_impl(dialect).bind_processor(dialect) for name in names]
    remaining = iter(rows)
    while piece := list(islice(remaining, ROWS_AT_ONCE)):
        if any(converters):
            columns = zip(converters, zip(*piece, strict=True), strict=True)  # days and instants repeat very often
            piece = list(zip(*(map(cache(convert), e) if convert else e for convert, e in columns), strict=True))
        driver: Any = connection.connection.driver_connection
        if dialect.name == "sqlite":
            driver.executemany(f"INSERT INTO {place} VALUES ({', '.join('?' * len(names))})", piece)
            continue
        with driver.cursor() as cursor, cursor.copy(f"COPY {place} FROM STDIN") as copy:
            for row in piece:
                copy.write_row(row)


def select_plain(connection: sa.Connection, query: sa.Select[Any], values: dict[str, object]) -> pd.DataFrame:
    """The result of a query for text and whole numbers, none of them null."""
    pieces = {
        column.name: [np.empty(0, np.int64 if isinstance(column.type, sa.Integer) else object)]
        for column in query.selected_columns
    }
    with connection.execute(query, values) as result:
        while rows := result.cursor.fetchmany(ROWS_AT_ONCE):
            for parts, cells in zip(pieces.values(), np.array(rows, object).T, strict=True):
                if parts[0].dtype == object:
                    codes, distinct = pd.factorize(cells)
                    parts.append(distinct[codes])  # equal cells now share one string, which saves most of the memory
                else:
                    parts.append(cells.astype(np.int64))
    return frame({name: np.concatenate(parts) for name, parts in pieces.items()})
