"""Barriers: which to improve first."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.actions import actions_mark
from riskmon.dashboards.components.charts import GREY, INK, chart, hover, log_axis
from riskmon.dashboards.components.tables import EFFECTIVE, Column, Row, cost_column, table
from riskmon.dashboards.components.widgets import Child, card, link, money, quiet, switch
from riskmon.dashboards.pages.barriers import barrier, importance
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.warnings import never_audited, unreached

_ORDERS = {"-rbr": "Most risk removed", "-cbr": "Best value", "-if_failed": "Most relied on"}
_LABELLED = 4


def screen(view: View) -> list[Child]:
    if "id" in view.query:
        return barrier.screen(view)
    results = view.results
    baseline, currency = results.model.baseline, results.site.currency
    rows = results.barriers.reset_index()
    rows["removed"] = 1 - rows["risk_after_step"] / results.risk if results.risk else 0.0
    rows["as_designed"], rows["if_failed"] = rows["risk_as_designed"] / baseline, rows["risk_if_failed"] / baseline
    flags = dict.fromkeys(never_audited(results), "Never audited")
    flags |= dict.fromkeys(unreached(results), "No evidence: the study only")

    def name(row: Row) -> Child:
        flag = html.Small(flags[row["id"]]) if row["id"] in flags else None
        return [link(row["name"], view.url("barriers", id=row["id"])), flag]

    columns = [
        Column("name", "Barrier", name, also={"Evidence": lambda row: flags.get(row["id"], "")}),
        EFFECTIVE,
        Column("removed", "Risk removed", lambda row: f"{row['removed']:.1%}", "risk removed", "number"),
        Column("rbr", "RBR", lambda row: wording.figure(row["rbr"]), "rbr", "number export-only"),
        cost_column(currency, "number minor"),
        Column("cbr", "Value for money", lambda row: wording.figure(row["cbr"]), "cbr", "number", symbol="CBR"),
        Column(
            "as_designed",
            "If as designed",
            lambda row: f"{wording.figure(row['as_designed'])}×",
            "as designed",
            "number minor",
        ),
        Column("if_failed", "If it failed", lambda row: f"{wording.figure(row['if_failed'])}×", "if failed", "number"),
    ]
    order = view.query.get("ranking-sort", "-rbr")
    orders = switch(
        (text, view.changed(**{"ranking-sort": key, "ranking-page": None}), key == order)
        for key, text in _ORDERS.items()
    )
    return [
        card(
            "What to fix first",
            quiet(f"Risk is now {wording.multiple(results.risk, baseline)} the baseline. Each row is one change."),
            table(view, "ranking", rows, columns, empty="The site file lists no barriers."),
            aside=orders,
        ),
        card("Risk removed against cost", *_value_chart(view, rows)),
        importance.cards(view),
    ]


def _value_chart(view: View, rows: pd.DataFrame) -> list[Child]:
    costed = rows[(rows["removed"] > 1e-6) & rows["cost"].notna()].sort_values("cbr", ascending=False)
    if costed.empty:
        return [quiet("No barrier with a cost is below its design.")]
    currency, percent = view.results.site.currency, 100 * costed["removed"]
    points = costed.to_dict("records")
    best = ", ".join(f"({rank}) {row['name']}" for rank, row in enumerate(points[:_LABELLED], start=1))
    trace = {
        "x": costed["cost"].tolist(),
        "y": percent.tolist(),
        "mode": "markers+text",
        "text": list(range(1, _LABELLED + 1)),
        "textposition": "middle right",
        "textfont": {"color": INK},
        "hovertext": [
            hover(row["name"], f"{row['removed']:.1%} of risk for {money(row['cost'], currency)}") for row in points
        ],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "customdata": [view.url("barriers", id=row["id"]) for row in points],
        "marker": {
            "size": 10,
            "color": [INK] * _LABELLED + ["#aab3bb"] * len(points),
            "line": {"color": GREY, "width": 1},
        },
    }
    costs = log_axis(costed["cost"].min() / 1.6, costed["cost"].max() * 1.6)
    costs["ticktext"] = [hover(money(tick, currency)) for tick in costs["tickvals"]]
    removed = log_axis(percent.min() / 1.6, percent.max() * 1.6, "%")
    return [
        quiet(f"The best value lies towards the top left: {best}. Click a point to open its barrier."),
        chart(
            "value",
            [trace],
            380,
            showlegend=False,
            xaxis=costs | {"title": {"text": "Cost of one step"}},
            yaxis=removed | {"title": {"text": "Risk removed"}},
        ),
    ]


PAGE = Page(path="barriers", title="Ranking", section="Barriers", place=35, draw=screen, depends_on=actions_mark)
