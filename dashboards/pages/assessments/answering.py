"""One assessment: its form, and approving, refusing, withdrawing or renewing it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import html

from riskmon.dashboards.components.actions import actions_card
from riskmon.dashboards.components.forms import draw_form, problems
from riskmon.dashboards.components.links import request_link
from riskmon.dashboards.components.sheet import draw_sheet
from riskmon.dashboards.components.tables import export_link
from riskmon.dashboards.components.widgets import Child, badge, card, link, print_button, quiet
from riskmon.dashboards.shell.form import AUTHOR, Field, Form, Saved, Submission, mark_of
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.approval import grant_of
from riskmon.monitor.access.roles import CONTRIBUTOR, VIEWER
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.decisions.sheet import fill_in
from riskmon.monitor.results.terms import out_now
from riskmon.monitor.service import permissions
from riskmon.monitor.store import assessments
from riskmon.monitor.store.assessments import APPROVED, EXPIRED, WAITING, Permission


def state_badge(state: str) -> Child:
    return badge("warning" if state == WAITING else "normal", state.capitalize())


def one(view: View) -> list[Child]:
    number = view.query["id"]
    try:
        asked = view.read(
            assessments.read_permission,
            view.results.site.id,
            int(number) if number.isdecimal() and len(number) < 10 else 0,
        )
    except InputError:
        raise NotFoundError(f"This site has no assessment '{number}'.") from None
    sheet, state, answers = view.read(assessments.stored_sheet, asked.id), asked.state(view.now), []
    if state == WAITING:
        try:
            sheet = permissions.with_doubts(view.once(fill_in, asked), view.snapshot)
            answers.append(_approving(view, asked, sheet))
        except InputError as error:
            answers.append(problems(error))
    may_close = view.may(CONTRIBUTOR) or view.read(grant_of, view.caller, view.results.site.id)
    if state in (WAITING, APPROVED) and may_close:
        title = "Refuse or withdraw it" if state == WAITING else "Withdraw it from now on"
        answers.append(html.Details([html.Summary(title), draw_form(view, CLOSE, str(asked.id))], id="closing"))
    if state in (APPROVED, EXPIRED):
        is_out = any(each.target == asked.target for each in out_now(view.results))
        back = link("Put it back in service", view.url("enter", form="close")) if is_out else None
        answers.append(
            html.Div([request_link(view, asked.sort, asked.target, "Request a renewal"), back], className="actions")
        )
    view.exports["assessment"] = _exported(sheet)
    return [
        card(
            f"Assessment {asked.id}: {sheet['title']}",
            html.P([state_badge(state), f" {view.results.site.name or view.results.site.id}. ", _terms(sheet)]),
            *(html.P(each) for each in _history(view, asked)),
            *draw_sheet(sheet),
            html.Footer([html.Span(_vintage(asked, state)), export_link(view, "assessment")]),
            aside=print_button(),
            class_name="sheet",
            id_="sheet",
        ),
        card("Answer" if state == WAITING else "Next", *answers, class_name="form screen-only", id_="answer")
        if answers
        else None,
        html.Div(actions_card(view, f"assessment-{asked.id}"), className="screen-only"),
    ]


def _terms(sheet: Mapping[str, Any]) -> str:
    under = f", under the measure {sheet['measure']}" * bool(sheet["measure"])
    renewal = f" This is renewal {sheet['renewal']}." * bool(sheet["renewal"])
    return f"From {sheet['start']} until {sheet['until']}{under}.{renewal}"


def _history(view: View, asked: Permission) -> list[str]:
    def on(instant: float) -> str:
        return wording.instant(view.results.calendar.local(instant))

    told = [f"Requested by {asked.requester} on {on(asked.requested_at)}. Reason: {asked.reason}"]
    if asked.approved_at:
        told.append(f"Approved by {asked.approver} on {on(asked.approved_at)}, at the status {asked.status}.")
    if asked.closed_at:
        told.append(
            f"{asked.state(view.now).capitalize()} by {asked.closed_by} on {on(asked.closed_at)}: {asked.closing}"
        )
    return told


def _vintage(asked: Permission, state: str) -> str:
    if state == WAITING:
        return "The figures are as they stand now."
    return f"The figures are as they stood at its {'approval' if asked.approver else 'request'}."


def _exported(sheet: Mapping[str, Any]) -> pd.DataFrame:
    rows = [("Warning", each, "") for each in sheet["warnings"]]
    rows += [
        ("Measure", each["measure"] or "None", f"{each['times_baseline']:.4g} times baseline")
        for each in sheet["options"]
    ]
    rows += [
        ("Line", line["name"], "; ".join(f"{e['name']} ({e['state']})" for e in line["remaining"]))
        for line in sheet["lines"]
    ]
    rows += [("Limit", each["name"], f"{each['then']:.4g} a year, {each['status']}") for each in sheet["criteria"]]
    return pd.DataFrame(
        rows + [("Also degraded", each, "") for each in sheet["degraded"]], columns=["Part", "What", "State"]
    )


def _mark(sheet: Mapping[str, Any]) -> str:
    """What an approver relies on. Figures that merely drift do not send them back to read it again."""
    return mark_of(
        [
            sheet["status"],
            sheet["measure"],
            sheet["takes_out"],
            sheet["failed"],
            len(sheet["warnings"]),
            len(sheet["degraded"]),
        ]
    )


def _approving(view: View, asked: Permission, sheet: Mapping[str, Any]) -> Child:
    caller = view.caller
    try:
        view.read(
            permissions.require_approver,
            caller,
            caller.name * bool(caller.kind),
            view.results.site.id,
            asked,
            sheet,
        )
    except InputError as error:
        return quiet(f"You cannot approve this: {error}")
    entered = " It will then count as out until someone puts it back." * sheet["takes_out"]
    told = html.P(
        ["Approval allows the status ", badge(sheet["status"]), f", from the moment that it is given.{entered}"]
    )
    return html.Div([told, draw_form(view, APPROVE, str(asked.id), shown=_mark(sheet))])


def _approve(sent: Submission) -> Saved:
    view = sent.view
    asked = view.read(permissions.waiting, view.results.site.id, int(sent.subject), view.now)
    sheet = permissions.sheet_now(view.snapshot, asked, view.now)
    if _mark(sheet) != sent.shown:
        raise refusal("the site has changed since this form was drawn. Read it again.")
    with sent.writing() as write:
        permissions.approve(write, view.snapshot, view.caller, asked, sheet)
    return Saved(f"Assessment {asked.id} is approved until {sheet['until']}.", view.changed())


def _close(sent: Submission) -> Saved:
    with sent.writing() as write:
        permissions.close(write, sent.view.snapshot, sent.view.caller, int(sent.subject), sent.answers["reason"])
    return Saved(f"Assessment {sent.subject} is closed.", sent.view.changed())


# A viewer can hold the grant to approve, so `permissions` checks who may use these.
APPROVE = Form(
    name="assessment-approve",
    role=VIEWER,
    fields=lambda *_: [[Field(AUTHOR, "Approved by", needed=True, longest=100)]],
    buttons=["Approve"],
    preview=None,
    commit=_approve,
)

CLOSE = Form(
    name="assessment-close",
    role=VIEWER,
    fields=lambda *_: [[Field(AUTHOR, "Your name", needed=True, longest=100), Field("reason", "Why", needed=True)]],
    buttons=["Close this assessment"],
    preview=None,
    commit=_close,
)
