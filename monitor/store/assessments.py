"""Operational risk assessments: requests to carry on, and what became of each. None is ever deleted."""

from dataclasses import asdict, dataclass, fields
from typing import Any

import sqlalchemy as sa

from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.requests import Request
from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.stamps import touch
from riskmon.monitor.store.tables import Instant, metadata, required, site_column, sites

# As `Permission` describes them. Any change here needs a migration.
assessments = sa.Table(
    "assessments",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    site_column(index=True),
    *(required(name, sa.Text) for name in ("sort", "target", "measure", "reason", "requester", "approver", "status")),
    *(required(name, sa.Text) for name in ("closed_by", "closing")),
    *(required(name, sa.Integer) for name in ("requester_id", "renewal")),
    required("failed", sa.Boolean),
    required("sheet", sa.JSON),
    *(required(name, Instant) for name in ("start", "until", "requested_at")),
    *(sa.Column(name, Instant) for name in ("approved_at", "closed_at")),
)

WAITING, APPROVED, EXPIRED, LAPSED, REFUSED, WITHDRAWN = (
    "waiting",
    "approved",
    "expired",
    "lapsed",
    "refused",
    "withdrawn",
)

_APPROVED = (
    sa.select(*assessments.c["id", "sort", "target", "measure", "approver", "start", "until", "status", "failed"])
    .add_columns(*assessments.c["approved_at", "closed_at"])
    .where(assessments.c.site_id == sa.bindparam("site"), assessments.c.approved_at.is_not(None))
    .order_by(assessments.c.id)
)


@dataclass(frozen=True, kw_only=True)
class Permission(Request):
    """A request as it is stored."""

    id: int
    requester: str
    requester_id: int  # 0 while no sign-in is set up
    requested_at: float
    approver: str
    approved_at: float | None
    status: str  # the worst that its approver was shown
    renewal: int  # how many approvals came before it for the same trouble
    closed_by: str  # who refused it, or withdrew it
    closed_at: float | None
    closing: str  # their reason

    def state(self, now: float) -> str:
        if self.closed_at is not None:
            return WITHDRAWN if self.approver or self.closed_by == self.requester else REFUSED
        if self.approver:
            return APPROVED if now < self.until else EXPIRED
        return WAITING if now < self.until else LAPSED


def approvals(connection: sa.Connection, site_id: str, before: float | None = None) -> list[Approval]:
    """A site's approvals, or those that were known just before an instant."""
    found = []
    for row in connection.execute(_APPROVED, {"site": site_id}):
        if before is None or row.approved_at < before:
            end = (
                min(row.until, row.closed_at) if row.closed_at and row.closed_at < (before or row.until) else row.until
            )
            found.append(
                Approval(
                    row.id, row.sort, row.target, row.measure, row.approver, row.start, end, row.status, row.failed
                )
            )
    return [each for each in found if each.start < each.end]


def read_permissions(connection: sa.Connection, site_id: str, *where: sa.ColumnElement[bool]) -> list[Permission]:
    """The latest first."""
    query = sa.select(*(assessments.c[each.name] for each in fields(Permission))).where(*where)
    rows = connection.execute(query.filter_by(site_id=site_id).order_by(assessments.c.id.desc()))
    return [Permission(**row._asdict()) for row in rows]


def read_permission(connection: sa.Connection, site_id: str, number: int) -> Permission:
    """Raises InputError if the site has no such one."""
    if not (found := read_permissions(connection, site_id, assessments.c.id == number)):
        raise refusal(f"this site has no assessment {number}.")
    return found[0]


def stored_sheet(connection: sa.Connection, number: int) -> dict[str, Any]:
    """The form as it stood when it was approved, or else when it was requested."""
    return dict(connection.execute(sa.select(assessments.c.sheet).filter_by(id=number)).scalar_one())


def add_request(write: LoggedWrite, site_id: str, request: Request, requester_id: int, sheet: dict[str, Any]) -> int:
    waiting = assessments.c.approved_at.is_(None) & assessments.c.closed_at.is_(None) & (assessments.c.until > write.at)
    for other in read_permissions(write.connection, site_id, waiting):
        if (
            (other.sort, other.target) == (request.sort, request.target)
            and other.start < request.until
            and request.start < other.until
        ):
            raise refusal(f"assessment {other.id} already asks for this, and is waiting. Withdraw that one first.")
    row = asdict(request) | {"site_id": site_id, "requester": write.who, "requester_id": requester_id, "sheet": sheet}
    row |= dict.fromkeys(("approver", "status", "closed_by", "closing"), "")
    row |= {"requested_at": write.at, "renewal": sheet["renewal"], "failed": False}
    number: int = write.connection.execute(sa.insert(assessments).returning(assessments.c.id), row).scalar_one()
    write.record(site_id, "assessment", f"Requested assessment {number}: {sheet['title']}. Reason: {request.reason}")
    return number


def add_approval(write: LoggedWrite, site_id: str, number: int, start: float, sheet: dict[str, Any]) -> None:
    values = {"approver": write.who, "approved_at": write.at, "start": start, "sheet": sheet}
    values |= {name: sheet[name] for name in ("status", "renewal", "failed")}
    _update(write, site_id, number, assessments.c.approved_at.is_(None), values)
    write.record(site_id, "assessment", f"Approved assessment {number}, at {sheet['status']}: {sheet['title']}")


def close_permission(write: LoggedWrite, site_id: str, number: int, reason: str) -> None:
    """Refuse a request, or withdraw it or its approval from this moment on."""
    values = {"closed_by": write.who, "closed_at": int(write.at), "closing": reason}
    _update(write, site_id, number, assessments.c.until > write.at, values)
    state = read_permission(write.connection, site_id, number).state(write.at)
    write.record(site_id, "assessment", f"Assessment {number} is {state}: {reason}")


def _update(
    write: LoggedWrite, site_id: str, number: int, where: sa.ColumnElement[bool], values: dict[str, Any]
) -> None:
    update = sa.update(assessments).filter_by(id=number, site_id=site_id, closed_at=None).where(where)
    if not write.connection.execute(update.values(values)).rowcount:
        raise refusal(f"assessment {number} has been answered already, or its time has passed. Look at it again.")
    write.connection.execute(sa.update(sites).filter_by(id=site_id).values(rejudge=1))
    touch(write.connection, site_id)
