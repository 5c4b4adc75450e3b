"""Restatements in the store. One is never changed: it ends, and another may take its place."""

from collections.abc import Collection, Sequence
from dataclasses import fields, replace

import sqlalchemy as sa

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.results.question import Restatement
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.bulk import execute_each
from riskmon.monitor.store.pulls import CONFIRMATION
from riskmon.monitor.store.stamps import touch
from riskmon.monitor.store.tables import Instant, metadata, required, site_column, sites

# As `Restatement` describes them. Any change here needs a migration.
restatements = sa.Table(
    "restatements",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    site_column(index=True),
    *(required(name, sa.Text) for name in ("sort", "what", "before", "after", "reason")),
    sa.Column("confirmed_by", sa.Text),
    *(required(name, sa.JSON) for name in ("subject", "earlier", "later")),
    *(required(name, sa.Integer) for name in ("feed_id", "pull")),
    required("effect", sa.Double),
    *(required(name, Instant) for name in ("at", "stored_at")),
    sa.Column("ended_at", Instant),
)

_NAMES = [each.name for each in fields(Restatement)]
_OF_SITE = (
    sa.select(*(restatements.c[name] for name in _NAMES))
    .where(restatements.c.site_id == sa.bindparam("site"))
    .order_by(restatements.c.id)
)
_STANDING = _OF_SITE.where(restatements.c.ended_at.is_(None))
_END = sa.update(restatements).where(restatements.c.id == sa.bindparam("which"))
_MOST_LOGGED = 5


def standing(connection: sa.Connection, site_id: str, before: float | None = None) -> list[Restatement]:
    """Those that stand now, or that stood just before an instant."""
    query, ended = _STANDING, restatements.c.ended_at
    if before is not None:
        query = _OF_SITE.where(restatements.c.stored_at < before, ended.is_(None) | (ended >= before))
    return [_with_whole_rows(Restatement(*row)) for row in connection.execute(query, {"site": site_id})]


def _with_whole_rows(stored: Restatement) -> Restatement:
    if stored.sort != "row":
        return stored
    earlier, later = (row and KINDS[stored.subject].whole(row) for row in (stored.earlier, stored.later))
    return replace(stored, earlier=earlier, later=later)


def replace_standing(
    connection: sa.Connection, site_id: str, old: Sequence[Restatement], new: Sequence[Restatement], now: float
) -> None:
    reasons = {each.id: bool(each.reason) for each in old}
    kept = {each.id for each in new if reasons.get(each.id) == bool(each.reason)}
    execute_each(connection, _END.values(ended_at=now), ["which"], ((e.id,) for e in old if e.id not in kept))
    names = [name for name in _NAMES if name != "id"]
    rows = ((site_id, now, *(getattr(each, name) for name in names)) for each in new if each.id not in kept)
    execute_each(connection, sa.insert(restatements), ["site_id", "stored_at", *names], rows)
    # A question is about all its restatements together, so they share its latest reason.
    if reason := next((each.reason for each in new if each.reason), ""):
        asked = (restatements.c.site_id == site_id, restatements.c.ended_at.is_(None), restatements.c.reason != "")
        connection.execute(sa.update(restatements).where(*asked).values(reason=reason))


def confirm(write: LoggedWrite, site_id: str, ids: Collection[int], reason: str) -> None:
    """Confirm questioned restatements, all or none. Raises InputError if any is no longer as it was shown."""
    questioned = [each for each in standing(write.connection, site_id) if each.reason]
    chosen = [each for each in questioned if each.id in ids]
    if not chosen or len(chosen) < len(set(ids)):
        raise refusal("these changes are no longer all in question, or have changed again. Look at them again.")
    if len({each.id in ids for each in questioned if each.of_model}) > 1:
        raise refusal("the edits to the site file depend on one another. Confirm all, or undo those that are wrong.")
    ended = _END.values(ended_at=write.at, confirmed_by=write.who)
    execute_each(write.connection, ended, ["which"], ((each.id,) for each in chosen))
    write.connection.execute(sa.update(sites).where(sites.c.id == site_id).values(rejudge=1))
    touch(write.connection, site_id)
    told = wording.some([f"{each.what}: {each.before} to {each.after}" for each in chosen], _MOST_LOGGED)
    write.record(site_id, CONFIRMATION, f"{told}. Reason: {reason.strip() or 'none given'}")


def confirm_model(write: LoggedWrite, site_id: str, version: int) -> None:
    """Take a version of the site file as confirmed whole, since a named person has approved it."""
    edits = ((each.id,) for each in standing(write.connection, site_id) if each.of_model)
    execute_each(write.connection, _END.values(ended_at=write.at, confirmed_by=write.who), ["which"], edits)
    write.connection.execute(sa.update(sites).where(sites.c.id == site_id).values(judged_model=version, rejudge=1))
    touch(write.connection, site_id)
