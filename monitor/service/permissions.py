"""Asking for permission to carry on, and giving it. The browser and the API both come through here."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from riskmon.monitor.access.approval import require_grant
from riskmon.monitor.access.roles import CONTRIBUTOR, Caller
from riskmon.monitor.alerts import ledger, messages
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.requests import Request
from riskmon.monitor.decisions.sheet import fill_in
from riskmon.monitor.evidence.rows import UPLOAD
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.stops import stopped_units
from riskmon.monitor.results.warnings import serious_warnings
from riskmon.monitor.service import intake
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.vocabulary import LEVELS, fold
from riskmon.monitor.store import assessments
from riskmon.monitor.store.assessments import WAITING, Permission
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.evidence import Pull
from riskmon.monitor.store.withdrawals import withdraw_id

_MOST_DOUBTS = 2


def with_doubts(sheet: dict[str, Any], snapshot: Snapshot) -> dict[str, Any]:
    """A form with the reasons to doubt the figures that it rests on, so that they are kept and printed with it."""
    doubts = [f"Risk may be higher than shown: {each.summary}" for each in serious_warnings(snapshot)[:_MOST_DOUBTS]]
    return sheet | {"warnings": [*sheet["warnings"], *stopped_units(snapshot.results), *doubts]}


def sheet_now(snapshot: Snapshot, request: Request, now: float) -> dict[str, Any]:
    """A request's form as it stands. Raises InputError if it could not be put in force."""
    sheet = fill_in(snapshot.results, replace(request, start=max(request.start, int(now))))
    if sheet["takes_out"] and not any(state.feed.kind == "impairments" for state in snapshot.feeds):
        raise refusal("this site has no feed to keep outages in. Add `- {kind: impairments, push: true}` to its feeds.")
    return with_doubts(sheet, snapshot)


def ask(write: LoggedWrite, site: Site, caller: Caller, request: Request, sheet: dict[str, Any]) -> int:
    """Store a request, and tell the site's recipients that it waits. Gives its number."""
    number = assessments.add_request(write, site.id, request, caller.id, sheet)
    message = messages.requested(site, number, write.who, request.reason, sheet, write.at)
    ledger.record(write.connection, site.id, message, site.alerts.reach(*site.alerts.roles("outage")[:1]), write.at)
    return number


def waiting(connection: sa.Connection, site_id: str, number: int, now: float) -> Permission:
    """Raises InputError unless that assessment waits for an answer."""
    asked = assessments.read_permission(connection, site_id, number)
    if asked.state(now) != WAITING:
        raise refusal(f"assessment {number} is {asked.state(now)}, so it cannot be approved.")
    return asked


def close(write: LoggedWrite, snapshot: Snapshot, caller: Caller, number: int, reason: str) -> None:
    """Refuse or withdraw. That cannot lower today's figure, so any contributor may, and anyone who can approve.

    An outage that its approval had entered goes with it, if that has not begun and no other approval needs it.
    """
    site = snapshot.results.site
    if not reason.strip():
        raise refusal("give the reason, which is kept with the assessment.")
    if not caller.may(CONTRIBUTOR, site.id):
        require_grant(write.connection, caller, site.id, LEVELS[0], "")
    assessments.close_permission(write, site.id, number, reason)
    closed = assessments.read_permission(write.connection, site.id, number)
    others = assessments.approvals(write.connection, site.id)
    is_needed = any((e.sort, e.target) == (closed.sort, closed.target) and e.end > closed.start for e in others)
    if closed.start > write.at and not is_needed:
        for state in (each for each in snapshot.feeds if each.feed.kind == "impairments"):
            withdraw_id(write, Pull(site, state.id, state.feed, write.at), _row_id(number), reason)


def _row_id(number: int) -> str:
    return f"assessment-{number}"


def require_approver(
    connection: sa.Connection, caller: Caller, name: str, site_id: str, asked: Permission, sheet: Mapping[str, Any]
) -> None:
    """Raises InputError with the reason, unless this person may approve a request as its `sheet` now stands."""
    if sheet["takes_out"] and not assessments.stored_sheet(connection, asked.id)["takes_out"]:
        raise refusal("the outage that it was asked for is over, or no longer planned. Refuse it, or ask anew.")
    if (caller.kind and caller.id == asked.requester_id) or fold(name) == fold(asked.requester):
        raise refusal("someone other than the requester must approve it.")
    if caller.kind:
        require_grant(connection, caller, site_id, sheet["status"], f"this would bring {sheet['status']}")


def approve(write: LoggedWrite, snapshot: Snapshot, caller: Caller, asked: Permission, sheet: dict[str, Any]) -> None:
    """Approve a request from this moment on, as its `sheet` now stands. What is still in service is entered as out."""
    site_id, start = snapshot.results.site.id, max(asked.start, int(write.at))
    require_approver(write.connection, caller, write.who, site_id, asked, sheet)
    assessments.add_approval(write, site_id, asked.id, start, sheet)
    if sheet["takes_out"]:
        row = {"id": _row_id(asked.id), "target": asked.target, "reason": asked.reason}
        rows = [row | {"start": snapshot.results.calendar.text(start)}]
        delivery = intake.read_entry(snapshot, "impairments", rows, write.who, write.at)
        intake.store_delivery(write, delivery, UPLOAD)


def permission_document(permission: Permission, now: float) -> dict[str, Any]:
    texts = ("sort", "target", "measure", "reason", "requester", "approver", "status", "closed_by", "closing")
    times = ("start", "until", "requested_at", "approved_at", "closed_at")
    return (
        {"id": permission.id, "state": permission.state(now), "renewal": permission.renewal}
        | {key: getattr(permission, key) or None for key in texts}
        | {key: (at := getattr(permission, key)) and wording.utc(at) for key in times}
    )
