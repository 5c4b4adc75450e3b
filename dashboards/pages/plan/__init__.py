"""Plan: what to fix with the money."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.controls import menu, number_field
from riskmon.dashboards.components.tables import Column, Row, cost_column, table
from riskmon.dashboards.components.widgets import (
    Child,
    badge,
    card,
    figures,
    link,
    money,
    quiet,
    sentence,
    side_by_side,
    switch,
    term,
    working,
)
from riskmon.dashboards.pages.plan.choices import asked, breached, force, ids, planned_for, search, way_back
from riskmon.dashboards.pages.plan.curve import spend_curve
from riskmon.dashboards.pages.plan.decisions import DECIDE, decisions_card, decisions_taken, one_decision
from riskmon.dashboards.pages.plan.work import removed, unpriced_card, work_card
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.plan import Plan
from riskmon.monitor.site.vocabulary import LEVELS

_NAMED = 4
_OVERALL = "/"  # in the address, for operating risk. No key can be this


def screen(view: View) -> list[Child]:
    if "decision" in view.query:
        return one_decision(view)
    try:
        found = view.slowly(search, asked(view))
        back = view.slowly(search, wanted) if (wanted := way_back(view)) else None
    except NotReadyError:
        return [
            _controls(view),
            working("Searching for the best plan."),
            decisions_card(view, None),
            work_card(view, None),
        ]
    except InputError as error:
        return [_controls(view), card("No plan can be made", html.P(sentence(str(error)))), work_card(view, None)]
    curve = card(f"{sentence(found.criterion.subject)} against spend", *spend_curve(view, found))
    title = "These come closest, and are not enough" if found.reached is False else "Do these"
    actions = [
        card(title, _actions(view, "chosen", found.actions, found, True), *map(quiet, found.warnings)),
        unpriced_card(view),
    ]
    return [
        _controls(view),
        _outcome(view, found),
        *(actions[::-1] if found.reached is False else actions),  # what money cannot do, such as ending hot work, may
        decisions_card(view, found),
        side_by_side(curve, _way_back(view, back, breached(view))) if back else curve,
        work_card(view, found),
        card(
            "Left out",
            _actions(view, "others", found.others[(found.others["adds"] != 0) | found.others["forced"]], found, False),
        ),
    ]


def _controls(view: View) -> Child:
    currency = view.results.site.currency
    field = number_field(view, "budget", "", f"Budget ({currency})" if currency else "Budget")
    forced = [
        f"{len(own)} forced {word}" for key, word in (("with", "in"), ("without", "out")) if (own := ids(view, key))
    ]
    release = link("Release all", view.changed(**{"with": None, "without": None}))
    notes = html.Span([f"{wording.some(forced)}. ", release]) if forced else None
    return html.Div([field, notes, _criteria(view)], className="controls")


def _criteria(view: View) -> Child:
    """The choice of what to plan for, where more than operating risk has limits. The worst come first."""
    worst = sorted(view.results.standings.items(), key=lambda pair: (bool(pair[0]), -LEVELS.index(pair[1].status)))
    names = {key or _OVERALL: f"For: {each.criterion.name} ({each.status})" for key, each in worst}
    chosen = menu("of", "Plan for…", names, planned_for(view) or _OVERALL)
    return html.Div(chosen, className="chooser") if len(names) > 1 else None


def _outcome(view: View, found: Plan) -> Child:
    results = view.results
    now, what = results.standings[found.criterion.key], found.criterion.subject
    baseline, currency = found.criterion.baseline, results.site.currency
    before, after = (wording.multiple(risk, baseline) for risk in (found.before, found.after))
    if found.reached is False:
        headline = f"No plan was found that gets under the {found.under} limit."
    elif len(found.actions):
        spend = f"Spend {money(found.cost, currency)} on {wording.count(len(found.actions), 'action')}"
        headline = f"{spend}, and {what} goes from {before} to {after} the baseline."
    elif found.budget is None or "budget" not in view.query:
        headline = f"{sentence(what)} is {before} the baseline. Enter a budget to see what it would buy."
    else:
        headline = f"Nothing within {money(found.budget, currency)} lowers {what}. It stays at {before} the baseline."
    if found.reached:
        aim = f"This is the cheapest way under the {found.under} limit. Enter a budget to spend more or less."
    elif found.under:
        aim = f"Spending {money(found.cost, currency)} would only take {what} from {before} to {after} the baseline."
    else:
        aim = f"{money(max((found.budget or 0) - found.cost, 0), currency)} of the budget is left."
    proof = term("Proven best" if found.proven_best else "The best found, not proven best", "proven best")
    limits = ", ".join(f"{level} {wording.multiple(limit, baseline)}" for level, limit in now.thresholds.items())
    notes = [html.P([aim, " ", proof, "."])] if len(found.actions) else []
    if not found.criterion.key and results.worst_status != results.status:
        key = next(key for key, each in results.standings.items() if each.status == results.worst_status)
        over = f"{results.standings[key].criterion.name} is over its own limit. "
        notes.append(html.P([over, link("Plan for that", view.changed(of=key, under=None))]))
    pairs = [("Now", [before, " ", badge(now.status)]), ("After", [after, " ", badge(found.status)])]
    return html.Section(
        [html.Div([html.H1(headline), *notes, quiet(f"Limits: {limits}.")]), figures(pairs)],
        className=f"card hero {found.status}",
    )


def _actions(view: View, name: str, rows: pd.DataFrame, found: Plan, chosen: bool) -> Child:
    results = view.results

    def what(row: Row) -> Child:
        is_step = row["id"] in results.site.barriers
        return link(row["name"], view.url("barriers", id=row["id"])) if is_step else row["name"]

    def choice(row: Row) -> Child:
        if row["forced"]:
            return [html.Small("Forced in" if chosen else "Forced out"), force(view, "Release", row["id"], None)]
        return force(view, "Force out", row["id"], "without") if chosen else force(view, "Force in", row["id"], "with")

    columns = [
        Column("name", "Action", what),
        Column("id", "Id", style="minor"),
        cost_column(results.site.currency),
        Column("adds", "Removes" if chosen else "Would remove", lambda row: removed(row["adds"]), "adds", "number"),
        Column("forced", "Your choice", choice, style="number"),
    ]
    empty = "No action is chosen." if chosen else "No other action with a cost would change the risk."
    return table(
        view,
        name,
        rows.assign(adds=rows["adds"] / (found.criterion.baseline or 1)),
        columns,
        empty=empty,
        page_size=25 if chosen else 10,
    )


def _way_back(view: View, found: Plan, breached: list[str]) -> Child:
    title, results = "The cheapest way back" if found.reached else "No way back was found", view.results
    currency, after = results.site.currency, wording.multiple(found.after, found.criterion.baseline)
    what = found.criterion.subject
    levels = switch((f"Under {level}", view.changed(under=level), level == found.under) for level in breached)
    if found.reached:
        said = f"{money(found.cost, currency)} brings {what} to {after} the baseline, under the {found.under} limit."
        said += "" if found.proven_best else " A cheaper way may exist."
    else:
        said = "No set of these actions gets" if found.proven_best else "No set was found that gets"
        said += f" {what} under the {found.under} limit."
        said += f" The lowest is {after} the baseline, for {money(found.cost, currency)}."
    rows = found.actions.to_dict("records") if found.reached else []
    items = [html.Li([html.Span(row["name"]), html.B(money(row["cost"], currency))]) for row in rows[:_NAMED]]
    return card(
        title,
        html.P(said),
        html.Ul(items, className="ranked"),
        quiet(f"and {len(rows) - _NAMED:,} more") if len(rows) > _NAMED else None,
        html.P(link("Make this the plan", view.changed(budget=None)))
        if "budget" in view.query and found.reached
        else None,
        aside=levels if len(breached) > 1 else None,
    )


PAGE = Page(
    path="plan", title="What to fix", section="Plan", place=58, draw=screen, forms=[DECIDE], depends_on=decisions_taken
)
