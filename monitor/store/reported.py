"""History as it was reported: each day's figure, and the breaches that later changes took out of the trend.

The trend is always recomputed. These are kept beside it for good. Any change to the tables needs a migration.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import pandas as pd
import sqlalchemy as sa

from riskmon.monitor.common import wording
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.warnings import serious_warnings
from riskmon.monitor.risk.changes import StatusChange
from riskmon.monitor.risk.spells import Spell, spells, uncovered
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store.access import audit_log
from riskmon.monitor.store.pulls import CONFIRMATION, WITHDRAWAL
from riskmon.monitor.store.tables import (
    Instant,
    feeds,
    latest,
    metadata,
    model_versions,
    pulls,
    required,
    site_column,
    status_changes,
)

# Only a site's last row is ever written again, and only on its own day. So a clock that goes back adds a second row.
reported_days = sa.Table(
    "reported_days",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    site_column(index=True),
    required("day", sa.Date),
    *(required(name, sa.Double) for name in ("operating_risk", "peak", "baseline")),
    *(required(name, sa.Text) for name in ("status", "peak_status", "worst_status")),
    required("doubtful", sa.Boolean),
    sa.Index("ix_reported_days_site_id_day", "site_id", "day"),
)

restated_breaches = sa.Table(
    "restated_breaches",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    site_column(index=True),
    *(required(name, sa.Text) for name in ("bowtie", "level", "cause")),
    required("start", Instant),
    sa.Column("end", Instant),
    required("restated_at", Instant),
)

_LAST = sa.select(reported_days).where(reported_days.c.site_id == sa.bindparam("site"))
_LAST = _LAST.order_by(reported_days.c.id.desc()).limit(1)


class ReportedDay(NamedTuple):
    """The day's last figure and its highest, in multiples of the baseline of the time."""

    day: date
    multiple: float
    status: str
    peak: float
    peak_status: str


class RestatedBreach(NamedTuple):
    spell: Spell
    at: float
    cause: str


@dataclass(frozen=True)
class Reported:
    days: tuple[ReportedDay, ...]
    model_changes: tuple[float, ...]  # when each version after the first was learned
    breaches: tuple[RestatedBreach, ...]  # the latest first


def save_reported(connection: sa.Connection, snapshot: Snapshot) -> None:
    results, baseline = snapshot.results, snapshot.results.model.baseline
    row: dict[str, Any] = {
        "day": results.day,
        "operating_risk": results.risk,
        "peak": results.peak,
        "baseline": baseline,
    }
    row |= {"status": results.status, "peak_status": results.peak_status}
    row |= {"worst_status": results.worst_status, "doubtful": bool(serious_warnings(snapshot))}
    last = connection.execute(_LAST, {"site": results.site.id}).first()
    if last is None or last.day != results.day:
        connection.execute(sa.insert(reported_days), row | {"site_id": results.site.id})
        return
    row["peak"] = max(results.peak, last.peak if last.baseline == baseline else last.peak / last.baseline * baseline)
    for name in ("peak_status", "worst_status"):
        row[name] = max(row[name], getattr(last, name), key=LEVELS.index)
    if any(getattr(last, name) != value for name, value in row.items()):
        connection.execute(sa.update(reported_days).where(reported_days.c.id == last.id).values(row))


def announced(connection: sa.Connection, site_id: str, restated_since: float | None = None) -> list[Spell]:
    """The stored spells over a limit, but for those that were over before the site was first read."""
    columns = status_changes.c
    query = sa.select(*columns["at", "bowtie", "before", "after", "value", "learned_at"])
    rows = connection.execute(query.where(columns.site_id == site_id, columns.withdrawn_at.is_(None))).all()
    first = connection.scalar(sa.select(sa.func.min(model_versions.c.learned_at)).filter_by(site_id=site_id))
    late = {(row.bowtie, row.at) for row in rows if row.learned_at > first}
    found = [s for s in spells(StatusChange(*row[:5]) for row in rows) if s.end > first or (s.bowtie, s.start) in late]
    if restated_since is not None:
        found += [each.spell for each in _breaches(connection, site_id) if each.at >= restated_since]
    return found


def keep_restated(connection: sa.Connection, site_id: str, lost: Sequence[Spell], at: float) -> None:
    """Keep the announced spells that new results no longer have, with what has changed since the last ones."""
    highest = uncovered(lost, lost, higher=True)
    cause = _changes_since_last(connection, site_id) if highest else ""
    for each in highest:
        row = {"bowtie": each.bowtie, "level": each.level, "start": each.start, "cause": cause, "restated_at": at}
        end = each.end if each.end < math.inf else None
        connection.execute(sa.insert(restated_breaches), row | {"site_id": site_id, "end": end})


def decisions_since(connection: sa.Connection, site_id: str, since: float) -> list[str]:
    """What named people have confirmed or withdrawn, as clauses."""
    log = audit_log.c
    own = (log.site_id == site_id, log.at >= since, log.action.in_([CONFIRMATION, WITHDRAWAL]))
    rows = connection.execute(sa.select(log.who, log.action, log.detail).where(*own).order_by(log.id))
    return [f"a {action} by {who} ({detail})" for who, action, detail in rows]


def restated_by(connection: sa.Connection, site_id: str, bowtie: str, since: float) -> list[str]:
    """What has taken a breach of one limit out of the trend, as clauses."""
    return [each.cause for each in _breaches(connection, site_id) if each.spell.bowtie == bowtie and each.at >= since]


def read_reported(connection: sa.Connection, site_id: str) -> Reported:
    rows = connection.execute(sa.select(reported_days).filter_by(site_id=site_id)).all()
    days = {
        row.day: ReportedDay(
            row.day, row.operating_risk / row.baseline, row.status, row.peak / row.baseline, row.peak_status
        )
        for row in sorted(rows, key=lambda row: (row.day, row.peak / row.baseline, row.id))
    }
    versions = sa.select(model_versions.c.learned_at).filter_by(site_id=site_id).order_by(model_versions.c.id)
    return Reported(
        tuple(days.values()), tuple(connection.scalars(versions))[1:], tuple(_breaches(connection, site_id))
    )


def _breaches(connection: sa.Connection, site_id: str) -> list[RestatedBreach]:
    query = sa.select(restated_breaches).filter_by(site_id=site_id).order_by(restated_breaches.c.id.desc())
    return [
        RestatedBreach(Spell(row.bowtie, row.level, row.start, row.end or row.restated_at), row.restated_at, row.cause)
        for row in connection.execute(query)
    ]


def _changes_since_last(connection: sa.Connection, site_id: str) -> str:
    since = connection.scalar(sa.select(latest.c.checked_at).filter_by(site_id=site_id)) or 0
    found = decisions_since(connection, site_id, since)
    edits = sa.select(model_versions.c.id).where(
        model_versions.c.site_id == site_id, model_versions.c.learned_at > since
    )
    found += [f"version {number} of the site file" for number in connection.scalars(edits)]
    if not found:
        query = sa.select(feeds.c.kind, pulls.c.how, pulls.c.id).join(feeds).order_by(pulls.c.id.desc())
        news = connection.execute(query.where(feeds.c.site_id == site_id, pulls.c.news, pulls.c.first_at > since))
        found = [f"{how} {number} of {kind}" for kind, how, number in news]
    return wording.some(found, 3) or "the server's clock, or a new release of riskmon"


def beside_trend(trend: pd.DataFrame, reported: Reported) -> pd.DataFrame:
    """A trend with what was reported on each day. Those columns are empty for a day that is only recomputed."""
    names = ["date", "reported", "reported_status", "reported_peak", "reported_peak_status"]
    days = pd.DataFrame(reported.days, columns=names).astype(
        {"date": "datetime64[s]", "reported": float, "reported_peak": float}
    )
    return trend.join(days.set_index("date"))


def still_restated(results: Results, reported: Reported) -> list[RestatedBreach]:
    """The breaches that the trend no longer shows, each once. One that is back in it is no longer restated."""
    gone = set(
        uncovered([each.spell for each in reported.breaches], results.breaches.spells) if reported.breaches else ()
    )
    found: dict[tuple[str, str, float], RestatedBreach] = {}
    for each in reported.breaches:
        if each.spell in gone:
            found.setdefault(each.spell[:3], each)
    highest = set(uncovered(kept := [each.spell for each in found.values()], kept, higher=True))
    return [each for each in found.values() if each.spell in highest]
