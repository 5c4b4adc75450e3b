"""Today: is it all right, why not, and what should I do?"""

import pandas as pd
from dash import html

from riskmon.dashboards.components.links import NO_EVIDENCE, raising_risk, url_of
from riskmon.dashboards.components.open_items import open_items_table
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import (
    Child,
    badge,
    card,
    figures,
    link,
    money,
    quiet,
    ranked,
    sentence,
    side_by_side,
    term,
    with_code,
    working,
)
from riskmon.dashboards.pages import why
from riskmon.dashboards.pages.today import history
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.plan import best_steps
from riskmon.monitor.results.explanation import WHO_ACTS, whole_headline
from riskmon.monitor.results.trail import open_items
from riskmon.monitor.results.warnings import warnings_of


def screen(view: View) -> list[Child]:
    reported = history.begin(view)
    status, advice = _status(view), [raising_risk(view, view.results, "What is raising risk"), _best_actions(view)]
    out = open_items_table(view, "open", open_items(view.results), "The feeds show nothing out or overdue.")
    bottom = [card("Out or overdue", out), side_by_side(_losses(view), history.changes_card(view))]
    morning = html.Div([history.trend_card(view, reported), *advice], className="morning")
    return [status, morning, *bottom, history.restated_card(view, reported), _in_units(view)]


def _in_units(view: View) -> Child:
    results = view.results
    risk = html.Span(wording.figure(results.risk), id="operating-risk")
    baseline = wording.figure(results.model.baseline)
    return quiet(
        [term("Operating risk"), " is ", risk, f" points of severity a year, against {baseline} in the study."]
    )


def _status(view: View) -> Child:
    results = view.results
    model = results.model
    notes = [warning.summary for warning in warnings_of(view.snapshot) if not warning.serious and not warning.routine]
    breaches = [
        html.P(
            [
                badge(loss.status),
                f" {loss.name} is expected {wording.once_in(loss.frequency)}, which is over its own limit.",
            ]
        )
        for loss in results.losses
        if loss.status and loss.status != "normal"
    ]
    over = results.scenarios_over_limit
    breaches += [html.P([badge(each.status), " ", link(f"{each.told}.", view.url("scenarios"))]) for each in over[:3]]
    if len(over) > 3:
        breaches.append(
            html.P(
                link(
                    f"{wording.count(len(over) - 3, 'more scenario is', 'more scenarios are')} over a limit.",
                    view.url("scenarios"),
                )
            )
        )
    for each in results.indicators:
        if each.status and each.status != "normal":
            name, amount = link(each.name, view.url("map", indicator=each.key)), wording.figure(each.value)
            breaches.append(html.P([badge(each.status), " ", name, f" is {amount} a year, over its own limit."]))
    lead = whole_headline(results)
    words = [
        html.H1([badge(results.worst_status), " ", html.Span(lead, id="headline")]),
        html.P(WHO_ACTS[results.worst_status]) if WHO_ACTS[results.worst_status] else None,
        *breaches,
        why.recent(view),
        quiet([html.Span(with_code(" ".join(notes[:3]))), " ", link("See the data", view.url("data"))])
        if notes
        else None,
    ]
    numbers = figures(
        [
            (term("Against baseline", "baseline"), wording.multiple(results.risk, model.baseline)),
            (term("Peak today", "peak"), wording.multiple(results.peak, model.baseline)),
            (term("Best possible", "residual"), wording.multiple(model.residual, model.baseline)),
        ]
    )
    return html.Section([html.Div(words), numbers], className=f"card hero {results.worst_status}")


def _best_actions(view: View) -> Child:
    try:
        results, steps, entries = view.results, view.slowly(best_steps, 3), []
    except NotReadyError:
        return working("The best actions are being worked out.")
    for step in steps:
        part = results.site.parts.get(step.id) if step.sort in ("barrier", "part") else None
        cost = money(step.cost, results.site.currency) if step.cost > 0 else ""
        facts = [step.detail, cost, part.owner if part else ""]
        title = link(step.name, url_of(view, step.sort, step.id))
        entries.append((title, sentence(" · ".join(filter(None, facts))), wording.percent(step.removes / results.risk)))
    if results.study_only:
        nothing = NO_EVIDENCE
    elif results.worst_status == "normal":
        nothing = "Everything is as designed, so there is nothing to put right."
    else:
        nothing = "No single step lowers risk. Look at what is raising it, or at the design itself."
    return card("The three best actions", ranked(entries, nothing), aside=html.Small(term("Risk removed")), id_="best")


def _losses(view: View) -> Child:
    def how_often(row: Row) -> str:
        is_stopped = not row["frequency"] and view.results.now.conditions.stopping.any()
        return "Stopped" if is_stopped else sentence(wording.once_in(row["frequency"]))

    rows = pd.DataFrame([vars(loss) for loss in view.results.losses]).sort_values("frequency", ascending=False)
    columns = [
        Column("name", "Event", lambda row: link(row["name"], view.url("bowtie", bowtie=row["id"]))),
        Column("frequency", "How often", how_often, style="number"),
        Column(
            "baseline", "In the study", lambda row: sentence(wording.once_in(row["baseline"])), "baseline", "number"
        ),
    ]
    if rows["status"].notna().any():
        columns.append(
            Column(
                "status", "Status", lambda row: badge(row["status"]) if isinstance(row["status"], str) else "", "status"
            )
        )
    return card(term("Loss of containment"), table(view, "losses", rows, columns, page_size=6))


PAGE = Page(path="today", title="Status", section="Today", place=10, draw=screen)
