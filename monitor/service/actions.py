"""Raising an action from its origin, and closing those whose work is done. The browser and the API share this."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import sqlalchemy as sa

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.decisions.actions import DONE, LONGEST, Action, Promise, read_promise, work_order
from riskmon.monitor.decisions.requests import part_named
from riskmon.monitor.evidence.approvals import OUTAGE
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.store.actions import IS_OPEN, actions, close_action, read_actions
from riskmon.monitor.store.assessments import read_permission
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.tables import alerts, decisions


@dataclass(frozen=True)
class Origin:
    """What an action is raised from, and the answers that it suggests."""

    about: str = ""
    title: str = ""
    owner: str = ""
    barrier: str = ""
    due: date | None = None


def find_origin(connection: sa.Connection, results: Results, origin: str) -> Origin:
    """Raises InputError if the site has no such origin. A blank is none."""
    sort, _, key = origin.partition("-")
    find = {"decision": _decision, "alert": _alert, "assessment": _assessment}.get(sort)
    if not origin:
        return Origin()
    if sort == "record" and key in results.site.parts:
        return Origin(
            f"The record of {results.site.label(key)}", owner=results.site.parts[key].owner or "", barrier=key
        )
    number = int(key) if key.isascii() and key.isdecimal() and len(key) < 10 and key[0] != "0" else 0
    if find and number and (found := find(connection, results, number)):
        return found
    raise refusal(
        f"this site has no '{origin}'. An origin is like decision-3, alert-5, assessment-7 or record-BARRIER."
    )


def _decision(connection: sa.Connection, results: Results, number: int) -> Origin | None:
    """A site's decisions are numbered from 1, as the Plan screen has them."""
    query = sa.select(decisions).filter_by(site_id=results.site.id).order_by(decisions.c.id).offset(number - 1).limit(1)
    if not (row := connection.execute(query).first()):
        return None
    names, barriers = list(row.actions.values()), [each for each in row.targets if each in results.site.barriers]
    about = f"The decision of {wording.day(row.day)}: {wording.some(names, 3)}"
    return Origin(about, names[0] * (len(names) == 1), row.owner, barriers[0] if len(barriers) == 1 else "")


def _alert(connection: sa.Connection, results: Results, number: int) -> Origin | None:
    if not (row := connection.execute(sa.select(alerts).filter_by(site_id=results.site.id, id=number)).first()):
        return None
    part = row.key.split("/")[1] if row.topic == "outage" else ""
    return Origin(f"Alert {number}: {row.title}", barrier=part if part in results.site.parts else "")


def _assessment(connection: sa.Connection, results: Results, number: int) -> Origin:
    asked = read_permission(connection, results.site.id, number)
    try:
        barrier = results.model.structure.ids[part_named(results, asked.target)[0]]
    except InputError:  # it has since left the site file
        barrier = ""
    name = results.site.label(barrier) if barrier == asked.target else asked.target
    title = f"Put {name} back in service" if asked.sort == OUTAGE else f"Test {name}"
    due = max(results.calendar.local(asked.until - 1).date(), results.day)
    return Origin(f"Assessment {number}: {name}", title, asked.requester, barrier, due)


def checked_promise(
    connection: sa.Connection, snapshot: Snapshot, given: Mapping[str, str]
) -> tuple[Promise, list[str]]:
    """As `read_promise`, once its origin is found. Where no barrier is given, not even a blank, it is the origin's."""
    origin = find_origin(connection, snapshot.results, given.get("origin", ""))
    return read_promise(snapshot, {"barrier": origin.barrier, **given})


def close_finished(connection: sa.Connection, snapshot: Snapshot) -> None:
    """Close each open action whose work order the rows in use show as done."""
    site_id, write = snapshot.results.site.id, LoggedWrite(connection, "riskmon", snapshot.moment)
    for action in read_actions(connection, site_id, IS_OPEN, actions.c.work_order != ""):
        if (order := work_order(snapshot, action.work_order)).state == DONE:
            close_action(write, site_id, action.id, order.told[: LONGEST["note"]])


def action_document(action: Action, today: date) -> dict[str, Any]:
    texts = ("title", "owner", "origin", "barrier", "work_order", "raised_by", "closed_by", "note")
    return (
        {"id": action.id, "state": action.state(today), "due": action.due.isoformat()}
        | {key: getattr(action, key) or None for key in texts}
        | {key: (at := getattr(action, key)) and wording.utc(at) for key in ("raised_at", "closed_at")}
    )
