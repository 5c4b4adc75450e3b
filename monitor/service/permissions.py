"""Asking for permission to carry on, and giving it. The browser and the API both come through here."""

from typing import Any

import sqlalchemy as sa

from riskmon.monitor.access.approval import require_grant
from riskmon.monitor.access.roles import Caller
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.evidence.rows import UPLOAD
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service import intake
from riskmon.monitor.site.vocabulary import fold
from riskmon.monitor.store import assessments
from riskmon.monitor.store.assessments import WAITING, Permission
from riskmon.monitor.store.audit import LoggedWrite


def require_approver(
    connection: sa.Connection, caller: Caller, name: str, site_id: str, asked: Permission, status: str
) -> None:
    """Raises InputError with the reason, unless this person may approve a request that would bring that status."""
    if (caller.kind and caller.id == asked.requester_id) or fold(name) == fold(asked.requester):
        raise refusal("someone other than the requester must approve it.")
    if caller.kind:
        require_grant(connection, caller, site_id, status, f"this would bring {status}")


def approve(write: LoggedWrite, snapshot: Snapshot, caller: Caller, asked: Permission, sheet: dict[str, Any]) -> None:
    """Approve a request from this moment on, as its `sheet` now stands. What is still in service is entered as out."""
    site_id, start = snapshot.results.site.id, max(asked.start, int(write.at))
    if asked.state(write.at) != WAITING:
        raise refusal(f"assessment {asked.id} is {asked.state(write.at)}, so it cannot be approved.")
    require_approver(write.connection, caller, write.who, site_id, asked, sheet["status"])
    assessments.add_approval(write, site_id, asked.id, start, sheet)
    if sheet["takes_out"]:
        require_impairments_feed(snapshot)
        row = {"id": f"assessment-{asked.id}", "target": asked.target, "reason": asked.reason}
        rows = [row | {"start": snapshot.results.calendar.text(start)}]
        delivery = intake.read_entry(snapshot, "impairments", rows, write.who, write.at)
        intake.store_delivery(write, delivery, UPLOAD)


def require_impairments_feed(snapshot: Snapshot) -> None:
    if not any(state.feed.kind == "impairments" for state in snapshot.feeds):
        raise refusal("this site has no feed to keep outages in. Add `- {kind: impairments, push: true}` to its feeds.")


def permission_document(permission: Permission, now: float) -> dict[str, Any]:
    texts = ("sort", "target", "measure", "reason", "requester", "approver", "status", "closed_by", "closing")
    times = ("start", "until", "requested_at", "approved_at", "closed_at")
    return (
        {"id": permission.id, "state": permission.state(now), "renewal": permission.renewal}
        | {key: getattr(permission, key) or None for key in texts}
        | {key: (at := getattr(permission, key)) and wording.utc(at) for key in times}
    )
