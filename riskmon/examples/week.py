"""What the demo's people have entered in riskmon itself, which no feed can bring."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from riskmon.examples.gas_plant import BUDGET_RESTORED
from riskmon.monitor.decisions.actions import read_promise
from riskmon.monitor.decisions.requests import read_request
from riskmon.monitor.evidence.approvals import DEFERRAL
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service import permissions
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.store.actions import add_action, close_action
from riskmon.monitor.store.assessments import add_approval, add_request
from riskmon.monitor.store.audit import LoggedWrite


def seed(monitors: Sequence[SiteMonitor], now: float) -> None:
    """Fill a new store, once the example sites have had their first cycle."""
    sites = {each.snapshot.results.site.id: each for each in monitors if each.snapshot}
    if "gas-plant" in sites:
        _actions(sites["gas-plant"], now)
        reason = "Scaffolding for the circuit is booked for next week"
        _assessment(sites["gas-plant"], now, "Site manager", sort=DEFERRAL, target="CIRC-12", reason=reason)
    if "tank-farm" in sites:
        reason = "The new detector panel arrives in ten days"
        _assessment(sites["tank-farm"], now, "", target="vapour-detection", measure="patrol", reason=reason)


def _assessment(monitor: SiteMonitor, now: float, approver: str, **answers: str) -> None:
    """A request to carry on for twelve days. With no approver it waits."""
    snapshot = monitor.snapshot
    assert snapshot
    site, until = snapshot.results.site, str(snapshot.results.day + timedelta(12))
    request = read_request(snapshot.results, answers | {"until": until}, now)
    sheet = permissions.sheet_now(snapshot, request, now)
    with monitor.store.writing(site.id) as connection:
        number = add_request(LoggedWrite(connection, "Shift lead", now), site.id, request, 0, sheet)
        if approver:
            add_approval(LoggedWrite(connection, approver, now), site.id, number, request.start, sheet)


def _actions(monitor: SiteMonitor, now: float) -> None:
    """One that is done, one that is overdue, and one that is open. The last two wait for work orders."""
    snapshot = monitor.snapshot
    assert snapshot
    site = snapshot.results.site

    def raised(ago: int, days_given: int, barrier: str, title: str, tag: str = "") -> int:
        at = now - ago * SECONDS_A_DAY
        then = replace(snapshot, results=snapshot.results.at(at))
        given = {"title": title, "owner": site.barriers[barrier].owner or "", "barrier": barrier}
        given |= {"due": str(then.results.day + timedelta(days_given)), "origin": f"record-{barrier}"}
        promise, _ = read_promise(then, given | {"work_order": _open_order(snapshot, tag) if tag else ""})
        with monitor.store.writing(site.id) as connection:
            return add_action(LoggedWrite(connection, "Site manager", at), site.id, promise)

    done = raised(BUDGET_RESTORED, 165, "inspections", "Clear the backlog of pipework inspections")
    with monitor.store.writing(site.id) as connection:
        write = LoggedWrite(connection, "Inspection engineer", now - 12 * SECONDS_A_DAY)
        close_action(write, site.id, done, "All circuits that the budget cut put off are inspected.")
    raised(30, 21, "inspections", "Inspect the overdue circuit CIRC-12", "CIRC-12")
    raised(3, 14, "relief-valves", "Test PSV-07 when it is overhauled", "PSV-07")


def _open_order(snapshot: Snapshot, tag: str) -> str:
    rows = snapshot.results.evidence.records["inspections"].rows
    return str(rows.loc[(rows["target"] == tag) & (rows["done"] == ""), "id"].iloc[0])
