"""Assessments: permission to carry on with a barrier out or its test late, from the request to its expiry."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.actions import actions_mark
from riskmon.dashboards.components.open_items import open_items_table
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet
from riskmon.dashboards.pages.assessments import answering, asking
from riskmon.dashboards.shell.page import Page, each_minute
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.terms import out_now
from riskmon.monitor.results.trail import open_items
from riskmon.monitor.store import assessments
from riskmon.monitor.store.database import StoreError
from riskmon.monitor.store.stamps import stamp


def screen(view: View) -> list[Child]:
    if "id" in view.query:
        return answering.one(view)
    if "target" in view.query:
        return asking.request_form(view)
    found = view.read(assessments.read_permissions, view.results.site.id)
    waiting = sum(each.state(view.now) == assessments.WAITING for each in found)
    items, lapsed = open_items(view.results), sorted({each.name for each in out_now(view.results) if each.expired})
    expired = f"Still out, with permission expired: {wording.some(lapsed, 2)}. "
    asked = f"{wording.count(waiting, 'request waits', 'requests wait')} for approval."
    planned = ["For something that is still in service, start from ", link("What if", view.url("whatif")), "."]
    return [
        html.H1(f"{expired if lapsed else ''}{asked if waiting else 'No request is waiting.'}"),
        card("Assessments", _listing(view, found)),
        _of_register(view),
        card(
            "Out or overdue",
            open_items_table(view, "open", items[items["state"] != "audit overdue"], "Nothing is out or overdue."),
            quiet(planned),
        ),
    ]


def _listing(view: View, found: list[assessments.Permission]) -> Child:
    site, local = view.results.site, view.results.calendar.local
    rows = pd.DataFrame(
        vars(each)
        | {"state": each.state(view.now), "until": local(each.until).replace(tzinfo=None)}
        | {"what": f"{site.label(each.target) if each.target in site.parts else each.target}: {each.sort}"}
        for each in sorted(
            found, key=lambda each: each.state(view.now) not in (assessments.WAITING, assessments.APPROVED)
        )
    )

    def what(row: Row) -> Child:
        return [link(row["what"], view.url("assessments", id=str(row["id"]))), html.Small(row["reason"])]

    columns = [
        Column("id", "No.", style="minor"),
        Column("what", "For", what, style="typed", also={"Reason": lambda row: row["reason"]}),
        Column("state", "State", lambda row: answering.state_badge(row["state"])),
        Column("until", "Until", lambda row: wording.ending(row["until"])),
        Column("renewal", "Renewal", lambda row: str(row["renewal"] or "–"), style="number minor"),
        Column("requester", "Asked by", style="typed minor"),
        Column("approver", "Approved by", style="typed minor"),
    ]
    return table(view, "assessments", rows, columns, empty="There is none yet.", page_size=10)


def _of_register(view: View) -> Child:
    """The outages whose own rows give their terms."""
    results, listed = view.results, []
    records, outages = results.evidence.records["impairments"], results.now.history.outages
    renewals = view.read(assessments.register_renewals, [state.id for state in view.snapshot.feeds])
    for each in out_now(results):
        if each.cover and not each.cover.approval:
            key = records.text("target")[outages.row[each.outage]], records.text("start")[outages.row[each.outage]]
            state = assessments.APPROVED if each.holds else assessments.EXPIRED
            until = results.calendar.local(each.until).replace(tzinfo=None)
            listed.append(
                vars(each.cover) | {"name": each.name, "state": state, "until": until, "renewals": renewals.get(key, 0)}
            )

    def state_of(row: Row) -> Child:
        return badge("out" if row["state"] == assessments.EXPIRED else "normal", row["state"].capitalize())

    columns = [
        Column("name", "For"),
        Column("measure", "Measure", style="minor"),
        Column("state", "State", state_of),
        Column("until", "Until", lambda row: wording.ending(row["until"])),
        Column("renewals", "Renewals", style="number minor"),
        Column("approver", "Approved by", style="typed minor"),
    ]
    return (
        card("Approved in the override register", table(view, "register", pd.DataFrame(listed), columns))
        if listed
        else None
    )


def _news(view: View) -> object:
    try:
        return view.read(stamp, view.results.site.id), actions_mark(view), "target" in view.query or each_minute(view)
    except StoreError:
        return None


PAGE = Page(
    path="assessments",
    title="Assessments",
    section="Plan",
    place=72,
    draw=screen,
    forms=[asking.REQUEST, answering.APPROVE, answering.CLOSE],
    depends_on=_news,
)
