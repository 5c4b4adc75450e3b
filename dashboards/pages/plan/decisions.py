"""The Plan screen's form that records a decision, the earlier decisions, and the links to the meeting pack."""

import json
from dataclasses import asdict
from urllib.parse import urlencode

import pandas as pd
from dash import html

from riskmon.dashboards.components.downloads import pack_links
from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.tables import Column, Row, cost_column, table
from riskmon.dashboards.components.widgets import Child, card, figures, link, money, quiet
from riskmon.dashboards.pages.plan.choices import asked, number
from riskmon.dashboards.shell.form import Field, Form, Saved, Submission
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.decisions.outcome import MOST_NOTE, MOST_OWNER, decide
from riskmon.monitor.decisions.plan import Plan
from riskmon.monitor.store.database import StoreError
from riskmon.monitor.store.decisions import read_decisions, record_decision


def decisions_card(view: View, found: Plan | None) -> Child:
    """The form and the earlier decisions. They stay while the plan is searched for, so that typing can go on."""
    return card(
        "Decisions",
        None
        if found and found.actions.empty
        else draw_form(view, DECIDE, shown=_as_shown(view, found) if found else ""),
        _earlier(view),
        aside=pack_links(view, asked(view).query + _meeting(view)),
        id_="decisions",
    )


def _meeting(view: View) -> list[tuple[str, str]]:
    try:
        days = number(view, "meeting")
    except InputError:  # the work list says so
        return []
    return [] if days is None else [("meeting", f"{days:.0f}")]


def decisions_taken(view: View) -> object:
    """How many there are, so that one recorded elsewhere appears."""
    try:
        return len(read_decisions(view.monitor.store, view.results.site.id))
    except StoreError:
        return None


def one_decision(view: View) -> list[Child]:
    taken = read_decisions(view.monitor.store, view.results.site.id)[::-1]
    decision = taken[int(view.choice("decision", [str(n + 1) for n in range(len(taken))], "decision")) - 1]
    risks = {"Before": decision.before, "Expected": decision.expected, "Now": view.results.risk}
    return [
        card(
            f"Decided on {wording.day(decision.day)}",
            html.P(f"Owner: {decision.owner}. Cost: {money(decision.cost, decision.currency or '')}."),
            html.P(decision.note) if decision.note else None,
            figures((label, wording.multiple(risk, decision.baseline)) for label, risk in risks.items()),
            html.Ul([html.Li(name) for name in decision.actions.values()]),
            aside=link("Back to the plan", view.changed(decision=None)),
            id_="decision",
        )
    ]


def _as_shown(view: View, found: Plan) -> str:
    return json.dumps(
        [found.actions["id"].tolist(), _rounded(view.results.risk, found.risk_after), urlencode(asked(view).query)]
    )


def _rounded(*risks: float) -> str:
    return " ".join(map(wording.figure, risks))


def _earlier(view: View) -> Child:
    try:
        taken = read_decisions(view.monitor.store, view.results.site.id)
    except StoreError:
        return quiet("Earlier decisions cannot be shown, because the database failed.")
    rows = pd.DataFrame(
        asdict(each)
        | {"actions": "; ".join(each.actions.values()), "names": list(each.actions.values())}
        | {
            "before": each.before / each.baseline,
            "expected": each.expected / each.baseline,
            "number": str(len(taken) - n),
        }
        for n, each in enumerate(taken)
    )

    def what(row: Row) -> Child:
        return [wording.some(row["names"], 3), html.Small(row["note"], className="narrow")]

    columns = [
        Column("day", "Date", lambda row: link(wording.day(row["day"]), view.changed(decision=row["number"]))),
        Column("owner", "Owner", style="typed"),
        Column("actions", "Actions", what, style="typed"),
        Column("note", "Note", style="typed minor"),
        cost_column(None, "number minor"),
        Column("before", "Before", lambda row: wording.multiple(row["before"], 1), style="number minor"),
        Column("expected", "Expected", lambda row: wording.multiple(row["expected"], 1), style="number"),
    ]
    return table(view, "decisions", rows, columns, empty="No decision is recorded yet.", page_size=5)


def _record(sent: Submission) -> Saved:
    if not sent.shown:
        raise refusal("the plan is still being searched for. Wait until it is shown.")
    ids, risks, question = json.loads(sent.shown)
    if question != urlencode(asked(sent.view).query):
        raise refusal("the budget or the choices have changed since this plan was drawn. Look at the new one first.")
    results = sent.view.results
    decision = decide(results, ids, sent.answers["owner"], sent.answers["note"])
    if _rounded(decision.before, decision.expected) != risks:
        raise refusal("risk has changed since this plan was drawn. Look at it again.")
    with sent.writing() as write:
        if not record_decision(write, results.site.id, decision):
            raise refusal("this decision is recorded already.")
    return Saved("The decision is recorded. The next meeting pack will say whether risk fell as expected.")


DECIDE = Form(
    name="decision",
    role=CONTRIBUTOR,
    fields=lambda *_: [[Field("owner", "Owner", longest=MOST_OWNER), Field("note", "Note", longest=MOST_NOTE)]],
    buttons=["Record this plan as decided"],
    preview=None,
    commit=_record,
)
