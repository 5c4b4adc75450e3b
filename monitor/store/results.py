"""Daily results and status changes. What must be written is worked out first, so that no writer waits for that."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import repeat
from typing import Any, NamedTuple

import sqlalchemy as sa

from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.changes import StatusChange
from riskmon.monitor.risk.spells import Spell, uncovered
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store.bulk import execute_each, insert_rows
from riskmon.monitor.store.people import daily_people_risk
from riskmon.monitor.store.record import barrier_records, record_rows, scenario_rows, scenarios
from riskmon.monitor.store.reported import announced, keep_restated
from riskmon.monitor.store.tables import daily_frequencies, daily_results, status_changes

Row = tuple[Any, ...]

_CHANGE = sa.update(status_changes).where(status_changes.c.id == sa.bindparam("which"))


class Rewrite(NamedTuple):
    """A site's rows in one table that must go, and that must come. Each holds every column after `site_id`."""

    table: sa.Table
    stale: Sequence[Row]
    fresh: Sequence[Row]


@dataclass(frozen=True)
class Update:
    """What turns a site's stored results into new ones, from the moment `since` on."""

    site_id: str
    since: float
    last_day: float | None  # the start of the last day that had a stored result
    known: Sequence[Spell]  # the stored spells that had not ended by `since`
    restated: Sequence[Spell]  # those that were announced, and that the new results no longer have
    rewrites: Sequence[Rewrite]
    added: Sequence[StatusChange]
    revalued: Sequence[tuple[int, float]]
    withdrawn: Sequence[int]


def update_to(connection: sa.Connection, results: Results, first_day: int) -> Update:
    """The store is taken to be right for the days before `first_day`, which is 0 for none. It only reads."""
    site, calendar, breaches, columns = results.site, results.calendar, results.breaches, status_changes.c
    since = calendar.start_of(first_day) if first_day else -math.inf
    query = sa.select(*columns["id", "at", "bowtie", "before", "after", "value"]).filter_by(
        site_id=site.id, withdrawn_at=None
    )
    stored = {
        row[1:5]: row
        for row in map(tuple, connection.execute(query.where(columns.at >= since) if first_day else query))
    }
    known = breaches.spells_if(since, (StatusChange(*row[1:]) for row in stored.values()))
    lost = uncovered(known, breaches.spells_from(since))
    changes = {change[:4]: change for change in breaches.changes_from(since)}
    last = connection.scalar(sa.select(sa.func.max(daily_results.c.day)).filter_by(site_id=site.id))
    return Update(
        site_id=site.id,
        since=since,
        last_day=last and calendar.start_of(last.toordinal()),
        known=known,
        restated=sorted({*lost} & {*announced(connection, site.id)}, key=lambda spell: spell.end) if lost else [],
        rewrites=[_rewrite(connection, site.id, first_day, *each) for each in _rows(results, since)],
        added=[change for key, change in changes.items() if key not in stored],
        revalued=[
            (row[0], changes[key].value)
            for key, row in stored.items()
            if key in changes and changes[key].value != row[-1]
        ],
        withdrawn=[row[0] for key, row in stored.items() if key not in changes],
    )


def save_results(connection: sa.Connection, update: Update, now: float) -> None:
    site_id = update.site_id
    for table, stale, fresh in update.rewrites:
        keys = list(table.primary_key)[1:]
        delete = sa.delete(table).where(table.c.site_id == site_id, *(key == sa.bindparam(key.name) for key in keys))
        execute_each(connection, delete, [key.name for key in keys], (row[: len(keys)] for row in stale))
        insert_rows(connection, table, table.c.keys(), ((site_id, *row) for row in fresh))
    keep_restated(connection, site_id, update.restated, now)
    names = ["site_id", "learned_at", "at", "bowtie", "before", "after", "value"]
    insert_rows(connection, status_changes, names, ((site_id, now, *change) for change in update.added))
    execute_each(connection, _CHANGE, ["which", "value"], update.revalued)
    execute_each(connection, _CHANGE.values(withdrawn_at=now), ["which"], zip(update.withdrawn))


def _rows(results: Results, since: float) -> Iterable[tuple[sa.Table, Iterable[Row]]]:
    """Each table's rows, and of a daily table those from the day that starts at `since`."""
    site, model = results.site, results.model
    series = results.now.trend.since(since).mapped(lambda values: values[: 1 + len(site.bowties)])
    days = [date.fromordinal(day) for day in series.distinct_days.tolist()] * (results.day >= site.start)
    worst = series.worst_of_day(series.courses([model.operating_risk])[""]).tolist()
    last, peak = series.last.tolist(), series.peak.tolist()
    yield daily_results, zip(days, last[0], peak[0], map(LEVELS.__getitem__, worst), repeat(model.baseline))
    yield (
        daily_frequencies,
        (row for n, id_ in enumerate(site.bowties, 1) for row in zip(repeat(id_), days, last[n], peak[n])),
    )
    of_people = results.people.daily.itertuples(index=False, name=None) if results.people and days else ()
    yield daily_people_risk, (row for row in of_people if row[1] >= days[0])
    yield scenarios, scenario_rows(results)
    yield barrier_records, record_rows(results)


def _rewrite(connection: sa.Connection, site_id: str, first_day: int, table: sa.Table, rows: Iterable[Row]) -> Rewrite:
    query = sa.select(*list(table.c)[1:]).where(table.c.site_id == site_id)
    if first_day and "day" in table.c:
        query = query.where(table.c.day >= date.fromordinal(first_day))
    stored, wanted = set(map(tuple, connection.execute(query))), set(rows)
    return Rewrite(table, list(stored - wanted), sorted(wanted - stored))
