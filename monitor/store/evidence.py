"""Every version of every row. A correction adds a version, and a row that leaves its export stays as it last was."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np
import pandas as pd
import sqlalchemy as sa

from monitor.arrays import Flags, Ints
from monitor.evidence.cells import among
from monitor.evidence.merging import row_keys
from monitor.evidence.reading import Reading, Rejection, frame
from monitor.site.vocabulary import COLUMNS
from monitor.store.bulk import execute_each
from monitor.store.tables import evidence, rejections

_REJECTION = ("file", "line", "cause", "text")
_NUMBERS = ("version", "line", "departed")


def load_reading(connection: sa.Connection, feed_id: int, kind: str) -> tuple[Reading, Flags]:
    """A feed's rows, and for each whether it has left the export."""
    rows = _current(connection, evidence[kind], feed_id, COLUMNS[kind])
    bad = _current(connection, rejections, feed_id, ("cause", "text"))
    rejected = sorted(Rejection(*cells) for cells in bad[list(_REJECTION)].itertuples(index=False))
    return Reading(rows[[*COLUMNS[kind], "file", "line"]], rejected), rows["departed"].to_numpy(bool)


def save_reading(
    connection: sa.Connection, feed_id: int, kind: str, pull_id: int, reading: Reading, *, reread: bool
) -> None:
    """`reread` says that the feed's settings have changed, so that what the old ones made of the export gives way."""
    table = evidence[kind]
    absent, is_new = _add(connection, table, feed_id, pull_id, reading.rows, COLUMNS[kind])
    departed = absent["departed"].to_numpy(bool)
    replaced = np.zeros(len(absent), bool)
    if len(absent):
        # Different audits or incidents can share a key, so one that was there all along replaces no other.
        successors = reading.rows[is_new] if kind in ("audits", "incidents") else reading.rows
        replaced = among(row_keys(kind, absent), row_keys(kind, successors)) | (reread & ~departed)
    _mark(connection, table, absent["version"].to_numpy()[replaced], replaced_in=pull_id)
    _mark(connection, table, absent["version"].to_numpy()[~replaced & ~departed], departed_in=pull_id)

    bad = frame({name: np.array([getattr(each, name) for each in reading.rejected], object) for name in _REJECTION})
    mended, _ = _add(connection, rejections, feed_id, pull_id, bad, ("cause", "text"))
    _mark(connection, rejections, mended["version"].to_numpy(), replaced_in=pull_id)


def _add(
    connection: sa.Connection, table: sa.Table, feed_id: int, pull_id: int, rows: pd.DataFrame, cells: Sequence[str]
) -> tuple[pd.DataFrame, Flags]:
    """Store the rows that are new, and note where the others now stand.

    Returns the stored rows that are not there, and for each row whether it is new.
    """
    stored = _current(connection, table, feed_id, cells)
    twin = _twins(rows, stored, cells)
    names = [*cells, "file", "line"]
    new = zip(repeat(feed_id), repeat(pull_id), *(rows[name].to_numpy()[twin < 0].tolist() for name in names))
    execute_each(connection, sa.insert(table), ["feed_id", "learned_in", *names], new)

    now, before = rows[twin >= 0], stored.iloc[twin[twin >= 0]]
    moved = (now["file"].to_numpy() != before["file"].to_numpy()) | (
        now["line"].to_numpy() != before["line"].to_numpy()
    )
    places = zip(
        *(column.to_numpy()[moved].tolist() for column in (before["version"], now["file"], now["line"])), strict=True
    )
    execute_each(
        connection, sa.update(table).where(table.c.version == sa.bindparam("which")), ["which", "file", "line"], places
    )
    _mark(connection, table, before["version"].to_numpy()[before["departed"].to_numpy(bool)], departed_in=None)
    return stored.drop(index=before.index), twin < 0


def _twins(rows: pd.DataFrame, stored: pd.DataFrame, cells: Sequence[str]) -> Ints:
    """For each row, the position of a stored one with the same cells, or -1. No stored row is taken twice."""
    if stored.empty:
        return np.full(len(rows), -1)
    content = np.zeros(len(stored) + len(rows), np.int64)
    for name in cells:
        codes, distinct = pd.factorize(np.concatenate([stored[name].to_numpy(), rows[name].to_numpy()]))
        content = pd.factorize(content * len(distinct) + codes)[0]
    old, new = (
        part * len(content) + pd.Series(part).groupby(part).cumcount().to_numpy()
        for part in np.split(content, [len(stored)])
    )
    return np.asarray(pd.Index(old).get_indexer(pd.Index(new)))


def _mark(connection: sa.Connection, table: sa.Table, versions: Ints, **values: int | None) -> None:
    statement = sa.update(table).where(table.c.version == sa.bindparam("which")).values(values)
    execute_each(connection, statement, ["which"], zip(versions.tolist()))


def _current(connection: sa.Connection, table: sa.Table, feed_id: int, cells: Sequence[str]) -> pd.DataFrame:
    departed = table.c.departed_in.is_not(None) if "departed_in" in table.c else sa.false()
    query = sa.select(table.c.version, table.c.line, departed.label("departed"), *table.c[("file", *cells)])
    result = connection.execute(query.where(table.c.feed_id == feed_id, table.c.replaced_in.is_(None)))
    pieces: dict[str, list[np.ndarray]] = {
        name: [np.empty(0, np.int64 if name in _NUMBERS else object)] for name in (*_NUMBERS, "file", *cells)
    }
    for rows in result.partitions(50_000):
        for parts, values in zip(pieces.values(), zip(*rows, strict=True), strict=True):
            codes, distinct = pd.factorize(np.array(values, parts[0].dtype))
            parts.append(distinct[codes])  # equal cells now share one string, which saves most of the memory
    return frame({name: np.concatenate(parts) for name, parts in pieces.items()})
