"""Daily results and status changes. Only what has changed is written again."""

from collections.abc import Iterable
from datetime import date
from itertools import repeat
from typing import Any

import sqlalchemy as sa

from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.changes import StatusChange
from riskmon.monitor.risk.spells import spells
from riskmon.monitor.store.bulk import execute_each, insert_rows
from riskmon.monitor.store.people import daily_people_risk
from riskmon.monitor.store.record import barrier_records, record_rows, scenario_rows, scenarios
from riskmon.monitor.store.reported import announced, keep_restated
from riskmon.monitor.store.tables import daily_frequencies, daily_results, status_changes


def save_results(connection: sa.Connection, results: Results, now: float) -> list[StatusChange]:
    """Store a site's daily results and status changes, and return the changes that were not known before."""
    site, trend, series = results.site, results.trend, results.now.trend
    days = [date.fromordinal(day) for day in series.distinct_days.tolist()][: len(trend)]
    columns = (trend[name].tolist() for name in ("operating_risk", "peak", "status"))
    _replace(connection, daily_results, site.id, zip(days, *columns, repeat(results.model.baseline)))
    frequencies = (
        row
        for bowtie, last, peak in zip(site.bowties, series.last[1:], series.peak[1:], strict=False)
        for row in zip(repeat(bowtie), days, last.tolist(), peak.tolist())
    )
    _replace(connection, daily_frequencies, site.id, frequencies)
    daily = results.people.daily.itertuples(index=False, name=None) if results.people else ()
    _replace(connection, daily_people_risk, site.id, daily)
    _replace(connection, scenarios, site.id, scenario_rows(results))
    _replace(connection, barrier_records, site.id, record_rows(results))
    keep_restated(connection, site.id, announced(connection, site.id), spells(results.status_changes), now)
    return _record_changes(connection, site.id, results.status_changes, now)


def _replace(connection: sa.Connection, table: sa.Table, site_id: str, rows: Iterable[tuple[Any, ...]]) -> None:
    """Make a site's rows in a table these, which hold every column after `site_id`."""
    own = table.c.site_id == site_id
    columns, keys = list(table.c)[1:], list(table.primary_key)[1:]
    stored, wanted = set(map(tuple, connection.execute(sa.select(*columns).where(own)))), set(rows)
    delete = sa.delete(table).where(own, *(key == sa.bindparam(key.name) for key in keys))
    execute_each(connection, delete, [key.name for key in keys], (row[: len(keys)] for row in stored - wanted))
    insert_rows(connection, table, table.c.keys(), ((site_id, *row) for row in sorted(wanted - stored)))


def _record_changes(
    connection: sa.Connection, site_id: str, changes: list[StatusChange], now: float
) -> list[StatusChange]:
    table = status_changes
    standing = sa.select(table).where(table.c.site_id == site_id, table.c.withdrawn_at.is_(None))
    stored = {(row.at, row.bowtie, row.before, row.after): row for row in connection.execute(standing)}
    news = []
    for change in changes:
        row = stored.pop(change[:4], None)
        if row is None:
            news.append(change)
        elif row.value != change.value:
            connection.execute(sa.update(table).where(table.c.id == row.id).values(value=change.value))
    names = ["site_id", "learned_at", "at", "bowtie", "before", "after", "value"]
    insert_rows(connection, table, names, ((site_id, now, *change) for change in news))
    withdraw = sa.update(table).where(table.c.id == sa.bindparam("which")).values(withdrawn_at=now)
    execute_each(connection, withdraw, ["which"], ((row.id,) for row in stored.values()))
    return news
