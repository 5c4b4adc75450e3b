"""Many rows at a time, in pieces that keep memory flat."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import sqlalchemy as sa

_ROWS_AT_ONCE = 20_000


def execute_each(
    connection: sa.Connection, statement: sa.Executable, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Run a statement once for each row of values."""
    remaining = iter(rows)
    while piece := [dict(zip(names, row, strict=True)) for row in islice(remaining, _ROWS_AT_ONCE)]:
        connection.execute(statement, piece)
