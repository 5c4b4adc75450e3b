"""Alerts and their history in the store, and the answers that people give to them."""

import uuid
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import sqlalchemy as sa

from riskmon.monitor.alerts.messages import Message, one_line
from riskmon.monitor.alerts.rules import LONGEST_SHELF_DAYS, Alert, rank
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.stamps import touch
from riskmon.monitor.store.tables import alert_events, alerts, outbox

_ALERTS = sa.select(*(alerts.c[field.name] for field in fields(Alert))).order_by(alerts.c.id)


def current(connection: sa.Connection, site_id: str, now: float) -> dict[str, Alert]:
    """A site's alerts by key: the open one, else the last one if it still matters.

    It does until its shelf ends, and for a day if it was a breach of which nobody could be told.
    """
    last = alerts.c.id.in_(
        sa.select(sa.func.max(alerts.c.id)).where(alerts.c.site_id == site_id).group_by(alerts.c.key)
    )
    lately = alerts.c.topic.in_(("risk", "peak")) & (alerts.c.closed_at > now - SECONDS_A_DAY)
    found = _select(
        connection, site_id, alerts.c.closed_at.is_(None) | last & (lately | (alerts.c.shelved_until > now))
    )
    return {each.key: each for each in found if not (each.closed_at and each.told) or (each.shelved_until or 0) > now}


def shelves(connection: sa.Connection, site_id: str, now: float) -> list[Alert]:
    """The alerts whose shelves still hold, whether they are open or have cleared."""
    return [alert for alert in current(connection, site_id, now).values() if (alert.shelved_until or 0) > now]


def standing(connection: sa.Connection, site_id: str) -> list[Alert]:
    return _select(connection, site_id, alerts.c.closed_at.is_(None))


def _select(connection: sa.Connection, site_id: str, *where: sa.ColumnElement[bool]) -> list[Alert]:
    rows = connection.execute(_ALERTS.where(alerts.c.site_id == site_id, *where))
    cells: Iterable[list[Any]] = ([*row[:-1], tuple(row.told)] for row in rows)
    return [Alert(*each) for each in cells]


def save(connection: sa.Connection, site_id: str, alert: Alert) -> Alert:
    values = dict(vars(alert))
    touch(connection, site_id)
    if id_ := values.pop("id"):
        connection.execute(sa.update(alerts).where(alerts.c.id == id_).values(values))
        return alert
    new = connection.execute(sa.insert(alerts).returning(alerts.c.id), {"site_id": site_id, **values})
    return replace(alert, id=new.scalar_one())


def record(connection: sa.Connection, site_id: str, message: Message, to: Iterable[str], now: float) -> None:
    """Add a message to the alert history, and to the outbox for each recipient."""
    new = sa.insert(alert_events).returning(alert_events.c.id)
    event = connection.execute(new, {"site_id": site_id, "at": now, **vars(message)}).scalar_one()
    touch(connection, site_id)
    for recipient in to:
        waiting = {"due_at": now, "attempts": 0, "error": ""}
        connection.execute(
            sa.insert(outbox), {"id": message_id(), "event_id": event, "recipient": recipient, **waiting}
        )


def message_id() -> str:
    return f"msg_{uuid.uuid4().hex}"


def has_digest(connection: sa.Connection, site_id: str, since: float) -> bool:
    own = (alert_events.c.site_id == site_id, alert_events.c.what == "digest", alert_events.c.at >= since)
    that_day = alert_events.c.at < since + SECONDS_A_DAY  # a later one is from a clock that ran ahead
    return connection.scalar(sa.select(alert_events.c.id).where(*own, that_day).limit(1)) is not None


def has_said(connection: sa.Connection, site_id: str, message: Message) -> bool:
    same = sa.select(alert_events.c.id).filter_by(site_id=site_id, what=message.what, subject=message.subject)
    return connection.scalar(same.limit(1)) is not None


def history(connection: sa.Connection, site_id: str) -> list[dict[str, Any]]:
    """A site's alert history, the newest first, each entry with its `deliveries`."""
    own = alert_events.c.site_id == site_id
    rows = connection.execute(sa.select(alert_events).where(own).order_by(alert_events.c.id.desc()))
    events = {row.id: {**row._asdict(), "deliveries": []} for row in rows}
    letters = connection.execute(sa.select(outbox).join(alert_events).where(own))
    for row in sorted(letters, key=lambda row: row.recipient):  # each database has an order of its own for text
        state = "sent" if row.sent_at else "waiting" if row.due_at else "dropped"
        if row.event_id in events:
            delivery = {"id": row.id, "recipient": row.recipient, "state": state, "error": row.error}
            events[row.event_id]["deliveries"].append(delivery)
    return list(events.values())


def acknowledge(write: LoggedWrite, site_id: str, number: int, comment: str, seen: str = "") -> None:
    """Stop an alert's reminders until its level rises. `seen` is the level that the person was shown."""
    alert = _answerable(write.connection, site_id, number, seen, name=write.who, comment=comment)
    for each in [alert, *_told_with(write.connection, site_id, alert)]:
        save(write.connection, site_id, replace(each, acknowledged_by=one_line(write.who)))
        _note(write, site_id, each, "acknowledged", "Acknowledged", comment)


def _told_with(connection: sa.Connection, site_id: str, alert: Alert) -> list[Alert]:
    """The unacknowledged alerts that were raised in one message with this, and are no graver."""
    return [
        each
        for each in standing(connection, site_id)
        if alert.is_one_of_many and each.is_one_of_many and each.id != alert.id and not each.acknowledged_by
        if (each.route, each.raised_at) == (alert.route, alert.raised_at) and rank(each.level) <= rank(alert.level)
    ]


def shelve(write: LoggedWrite, site_id: str, number: int, reason: str, days: float, seen: str = "") -> None:
    alert = _answerable(write.connection, site_id, number, seen, name=write.who, reason=reason)
    if not 0 < days <= LONGEST_SHELF_DAYS:
        raise refusal(f"shelving must end, within {LONGEST_SHELF_DAYS} days.")
    until = write.at + days * SECONDS_A_DAY
    save(write.connection, site_id, replace(alert, shelved_until=until, shelved_level=alert.level))
    _note(write, site_id, alert, "shelved", f"Shelved for {wording.span(days * SECONDS_A_DAY)}", reason)


def unshelve(write: LoggedWrite, site_id: str, number: int, reason: str) -> None:
    """End a shelf now. If its alert is open, the next review announces it again."""
    _require(name=write.who, reason=reason)
    alert = next((each for each in shelves(write.connection, site_id, write.at) if each.id == number), None)
    if alert is None:
        raise refusal(f"alert {number} is not shelved. Look at the alerts again.")
    save(write.connection, site_id, replace(alert, shelved_until=write.at))
    _note(write, site_id, alert, "shelf ended", "Shelf ended", reason)


def _require(**words: str) -> None:
    if blank := [name for name, text in words.items() if not one_line(text)]:
        raise refusal(f"give a {' and a '.join(blank)}, for the record.")


def _answerable(connection: sa.Connection, site_id: str, number: int, seen: str, **words: str) -> Alert:
    _require(**words)
    alert = next((each for each in standing(connection, site_id) if each.id == number), None)
    if alert is None or seen not in ("", alert.level):
        raise refusal(f"alert {number} is not open, or has changed. Look at the open alerts again.")
    return alert


def _note(write: LoggedWrite, site_id: str, alert: Alert, what: str, done: str, words: str) -> None:
    subject = one_line(f"{done} by {write.who}: {alert.title}")
    message = Message(what, subject, one_line(words), alert.level, alert.topic, alert.id)
    record(write.connection, site_id, message, (), write.at)
    write.record(site_id, "alert", one_line(f"{done}: alert {alert.id}, {alert.title}. {words}"))


def was_raised(connection: sa.Connection, site_id: str, key: str, since: float) -> bool:
    """Whether an alert with this key has been raised at or after a moment."""
    own = (alerts.c.site_id == site_id, alerts.c.key == key, alerts.c.raised_at >= since)
    return connection.scalar(sa.select(alerts.c.id).where(*own).limit(1)) is not None
