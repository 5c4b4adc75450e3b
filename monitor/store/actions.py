"""Actions: what someone has promised to do, and by when. None is ever deleted, or changed but to close it."""

from dataclasses import asdict, fields

import sqlalchemy as sa

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.actions import Action, Promise, pressing_first, tidy
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.tables import Instant, metadata, required, site_column

# As `Action` describes them. Any change here needs a migration.
actions = sa.Table(
    "actions",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    site_column(index=True),
    *(required(name, sa.Text) for name in ("title", "owner", "origin", "work_order", "raised_by", "closed_by", "note")),
    required("barrier", sa.Text),
    required("targets", sa.JSON),
    *(required(name, sa.Double) for name in ("risk_before", "earlier_that_day")),
    required("dropped", sa.Boolean),
    required("due", sa.Date),
    required("raised_at", Instant),
    sa.Column("closed_at", Instant),
)

IS_OPEN = actions.c.closed_at.is_(None)
_ALL = sa.select(*(actions.c[each.name] for each in fields(Action))).order_by(actions.c.id)


def read_actions(connection: sa.Connection, site_id: str, *where: sa.ColumnElement[bool]) -> list[Action]:
    """The most pressing first."""
    rows = connection.execute(_ALL.where(actions.c.site_id == site_id, *where))
    return pressing_first([Action(**row._asdict()) for row in rows])


def count_actions(connection: sa.Connection, site_id: str) -> tuple[int, ...]:
    """How many were raised, and how many closed. No change leaves both the same."""
    query = sa.select(sa.func.count(), sa.func.count(actions.c.closed_at)).where(actions.c.site_id == site_id)
    return tuple(connection.execute(query).one())


def add_action(write: LoggedWrite, site_id: str, promise: Promise) -> int:
    """Store an action, and give its number. Raises InputError if the same one is open."""
    same = (actions.c[key] == getattr(promise, key) for key in ("title", "owner", "origin", "work_order", "barrier"))
    for other in read_actions(write.connection, site_id, IS_OPEN, *same):
        raise refusal(f"action {other.id} is the same, and is still open.")
    row = asdict(promise) | {"site_id": site_id, "raised_by": write.who, "raised_at": write.at}
    row |= {"closed_by": "", "note": "", "dropped": False}
    number: int = write.connection.execute(sa.insert(actions).returning(actions.c.id), row).scalar_one()
    detail = f"Raised action {number}: {promise.title}. Owner: {promise.owner}. Due {wording.day(promise.due)}."
    write.record(site_id, "action", detail + f" From {promise.origin}." * bool(promise.origin))
    return number


def close_action(write: LoggedWrite, site_id: str, number: int, note: str, *, dropped: bool = False) -> None:
    """Raises InputError without a note, or if the site has no such open action."""
    if not (note := tidy("note", note)):
        raise refusal("give a closing note: what was done, or why it is dropped.")
    values = {"closed_by": write.who, "closed_at": write.at, "note": note, "dropped": dropped}
    update = sa.update(actions).filter_by(id=number, site_id=site_id).where(IS_OPEN).values(values)
    if not write.connection.execute(update).rowcount:
        raise refusal(f"this site has no open action {number}. It may have been closed meanwhile.")
    write.record(site_id, "action", f"Action {number} is {'dropped' if dropped else 'done'}: {note}")
