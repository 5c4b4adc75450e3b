"""Alerts: what is open, who is told, and all that was ever said."""

from typing import Any

import pandas as pd
from dash import html

from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet, sentence
from riskmon.dashboards.shell.form import AUTHOR, Field, Form, Saved, Submission
from riskmon.dashboards.shell.page import Page, each_minute
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.alerts import ledger
from riskmon.monitor.alerts.advice import when
from riskmon.monitor.alerts.messages import state
from riskmon.monitor.alerts.rules import Alert, rank
from riskmon.monitor.common import wording
from riskmon.monitor.site.alerts import ROUTES
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.store.database import StoreError


def screen(view: View) -> list[Child]:
    site, sender = view.results.site, view.monitor.sender
    standing = sorted(sender.standing, key=lambda alert: (alert.topic != "risk", -rank(alert.level)))
    if chosen := [alert for alert in standing if str(alert.id) == view.query.get("answer")]:
        return [_form(view, chosen[0])]
    try:
        events, shelves = view.read(ledger.history, site.id), view.read(ledger.shelves, site.id, view.now)
    except StoreError as error:
        return [card("Alerts cannot be shown", html.P(sentence(str(error))))]
    if chosen := [alert for alert in shelves if str(alert.id) == view.query.get("unshelve")]:
        return [_unshelving(view, chosen[0])]
    said = {each["alert_id"]: each["text"] for each in reversed(events) if each["what"] in ("raised", "eased")}
    return [
        html.H1(f"{wording.count(len(standing), 'alert is', 'alerts are')} open." if standing else "No alert is open."),
        None if site.alerts.channels else quiet("No channel is set up in the site file, so nobody is sent these."),
        *(_open(view, alert, said.get(alert.id, "")) for alert in standing),
        *(_open(view, alert, said.get(alert.id, "")) for alert in shelves if alert.closed_at),
        _history(view, events),
        _routes(view),
    ]


def _title(alert: Alert) -> Child:
    return [badge(alert.level if alert.topic == "risk" else "warning", alert.route.capitalize()), f" {alert.title}"]


def _open(view: View, alert: Alert, text: str) -> Child:
    answers = (
        [] if alert.closed_at else [link("Acknowledge or shelve", view.url("alerts", answer=str(alert.id)), "strong")]
    )
    if alert.closed_at or alert.shelved(view.now):
        answers.append(link("End the shelf", view.url("alerts", unshelve=str(alert.id)), "strong"))
    standing = state(view.results.site, alert, view.now)
    return card(
        _title(alert),
        html.P(f"Alert {alert.id}, since {when(view.results, alert.since)}: {standing}."),
        _folded("The message", text),
        html.Div(answers, className="actions") if view.may(ANSWER.role) else quiet(ANSWER.needs_role),
    )


def _folded(summary: str, text: str) -> Child:
    return html.Details([html.Summary(summary), html.P(text, className="message")])


def _form(view: View, alert: Alert) -> Child:
    return card(
        _title(alert),
        quiet("Acknowledging stops the reminders. Shelving is silence until a set time. A higher level ends either."),
        draw_form(view, ANSWER, str(alert.id), shown=alert.level, cancel=view.url("alerts")),
    )


def _unshelving(view: View, alert: Alert) -> Child:
    return card(
        _title(alert),
        quiet(f"It is {state(view.results.site, alert, view.now)}. Once that ends, it is sent like any other alert."),
        draw_form(view, UNSHELVE, str(alert.id), cancel=view.url("alerts")),
    )


def _history(view: View, events: list[dict[str, Any]]) -> Child:
    def told(event: Row) -> str:
        return ", ".join(f"{each['recipient']} ({each['state']})" for each in event["deliveries"]) or "Nobody"

    def what(event: Row) -> list[Child]:
        lost = (each for each in event["deliveries"] if each["state"] == "dropped")
        notes = (html.Small(f"Not sent to {each['recipient']}. {sentence(each['error'])}") for each in lost)
        return [_folded(event["subject"], event["text"]), *map(html.Div, notes)]

    local = view.results.calendar.local
    rows = pd.DataFrame(each | {"at": f"{local(each['at']):%Y-%m-%d %H:%M}", "told": told(each)} for each in events)
    columns = [
        Column("at", "When", lambda row: [html.Div(row["at"][:10], className="nowrap"), html.Small(row["at"][11:])]),
        Column("subject", "What", what),
        Column("told", "Told", style="minor"),
        Column("text", "Text", lambda _: None, style="export-only"),
    ]
    return card("History", table(view, "alerts", rows, columns, empty="There has been no alert."))


def _routes(view: View) -> Child:
    settings = view.results.site.alerts
    rows = pd.DataFrame(
        {
            "route": route.capitalize(),
            "roles": ", ".join(settings.roles(route)),
            "to": ", ".join(settings.reach(*settings.roles(route))) or "Nobody",
        }
        for route in ROUTES
        if route != "digest" or settings.digest is not None
    )
    columns = [Column("route", "Alert"), Column("roles", "Roles, of which the first acts"), Column("to", "Recipients")]
    repeat, escalate = (wording.span(days * SECONDS_A_DAY) for days in (settings.repeat, settings.escalate))
    timing = (
        f"An unacknowledged alert repeats every {repeat}, and escalates after {escalate}. A level falls once the value"
        f" is {settings.hysteresis:.0%} under its limit. The defaults are riskmon's own judgement."
    )
    return card("Who is told", table(view, "routes", rows, columns), quiet(timing))


def _answer(sent: Submission) -> Saved:
    site_id, number, words, days = (
        sent.view.results.site.id,
        int(sent.subject),
        sent.answers["words"],
        sent.answers["days"],
    )
    with sent.writing() as write:
        if sent.button == "Acknowledge":
            ledger.acknowledge(write, site_id, number, words, sent.shown)
        else:
            length = float(days) if days.replace(".", "", 1).isdecimal() else 0
            ledger.shelve(write, site_id, number, words, length, sent.shown)
    return Saved(f"Alert {number} is {sent.button.lower()}d.", sent.view.url("alerts"))


ANSWER = Form(
    name="answer",
    role=CONTRIBUTOR,
    fields=lambda *_: [
        [Field(AUTHOR, "Your name")],
        [Field("words", "What is being done, or why it is shelved")],
        [Field("days", "To shelve: how many days")],
    ],
    buttons=["Acknowledge", "Shelve"],
    preview=None,
    commit=_answer,
)


def _unshelve(sent: Submission) -> Saved:
    with sent.writing() as write:
        ledger.unshelve(write, sent.view.results.site.id, int(sent.subject), sent.answers["reason"])
    return Saved(f"Alert {sent.subject} is no longer shelved.", sent.view.url("alerts"))


UNSHELVE = Form(
    name="unshelve",
    role=CONTRIBUTOR,
    fields=lambda *_: [[Field(AUTHOR, "Your name")], [Field("reason", "Why it ends early")]],
    buttons=["End the shelf"],
    preview=None,
    commit=_unshelve,
)


def _state(view: View) -> object:
    return each_minute(view), view.monitor.sender.standing, view.monitor.sender.queues


PAGE = Page(
    path="alerts", title="Alerts", section="Today", place=20, draw=screen, forms=[ANSWER, UNSHELVE], depends_on=_state
)
