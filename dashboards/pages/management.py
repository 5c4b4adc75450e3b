"""Management: the state of each group's boxes, where they are drifting, and which matter most."""

from operator import attrgetter

import numpy as np
import pandas as pd
from dash import dcc, html

from riskmon.dashboards.components import glossary
from riskmon.dashboards.components.charts import GREY, INK, chart
from riskmon.dashboards.components.tables import EVIDENCE_COLUMNS, Column, Row, export_link, table
from riskmon.dashboards.components.widgets import (
    Child,
    badge,
    card,
    for_analysts,
    hint,
    link,
    quiet,
    side_by_side,
    switch,
    term,
)
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.states import GroupState
from riskmon.monitor.results.trail import rows_about_management
from riskmon.monitor.site.vocabulary import DELIVERIES, DELIVERY_BOXES, PARAMETERS, SHARED_BOXES

# Points below the reference from which a box is drawn as weakened, and as weak.
_WEAKENED, _WEAK = 0.5, 2.0
_DRIFT_SHOWN_FROM = 0.1
_ALL = "all"


_BOXES = attrgetter("boxes")


def screen(view: View) -> list[Child]:
    results = view.results
    groups = results.site.management.groups
    if not groups:
        return [card("Management", quiet("This site has no management groups, so only its barriers are monitored."))]
    every_box = view.slowly(_BOXES)
    group = view.choice("group", sorted(groups, key=lambda id_: every_box.loc[id_]["state"].min()), "group")
    state = results.group(group)
    boxes = pd.DataFrame(every_box.loc[group])
    boxes = boxes.assign(**{key: 0.0 - boxes[key] for key in ("elasticity", "later_elasticity")})  # of a fall
    view.exports["boxes"] = boxes.reset_index()
    box = view.choice("box", [*map(str, boxes["state"].sort_values(kind="stable").index), _ALL], "box")
    return [
        html.Div(
            switch((each.name or id_, view.url("management", group=id_), id_ == group) for id_, each in groups.items()),
            className="controls",
        ),
        card([f"{groups[group].name or group}: state of each ", term("box")], *_heat_map(view, boxes, state, box)),
        _evidence(view, group, boxes, box),
        side_by_side(
            card("Quality over time", _drift_chart(view, state)), card("The ten qualities", _qualities(view, state))
        ),
        for_analysts(view.query, ["importance"], card("The boxes that matter most", _importance(view, boxes))),
    ]


def _evidence(view: View, group: str, boxes: pd.DataFrame, box: str) -> Child:
    rows = rows_about_management(view.results, group, "" if box == _ALL else box)
    columns = [column for column in EVIDENCE_COLUMNS if column.key != "target"]
    listing = table(view, "evidence", rows, columns, empty="There are none.", page_size=5 if box != _ALL else 10)
    if box == _ALL:
        return card("Audits and incidents", listing, id_="box")
    state, later = (boxes[key][box] for key in ("state", "later_state"))
    weakest = ", the weakest box" * bool(state == boxes["state"].min() < boxes["state"].max())
    return card(
        f"{glossary.box_name(box)}{weakest}",
        html.P(
            f"It stands at {state:.1f}. Left alone, it is {later:.1f} in a year. Its audits, and the group's incidents:"
        ),
        listing,
        aside=link("The rows of every box", view.changed(box=_ALL), "in-place"),
        id_="box",
    )


def _shade(view: View, state: float) -> str:
    below = view.results.site.management.reference_quality - round(state, 1)
    return (
        "weak" if below >= _WEAK else "weakened" if below >= _WEAKENED else "strong" if below <= -_WEAKENED else "sound"
    )


def _heat_map(view: View, boxes: pd.DataFrame, group: GroupState, chosen: str) -> list[Child]:
    states = boxes.to_dict("index")

    def cell(box: str) -> html.Td:
        row, audited = states[box], group.last_audits[box]
        drift = row["later_state"] - row["state"]
        arrow = " ↓" if drift <= -_DRIFT_SHOWN_FROM else " ↑" if drift >= _DRIFT_SHOWN_FROM else ""
        audit = f"Audited at {row['ceiling']:.1f} on {audited}" if audited else "Never audited"
        text = dcc.Link(
            f"{row['state']:.1f}{arrow}{'' if audited else '*'}",
            href=view.changed(box=box, **{"evidence-page": None}),
            title=f"{glossary.box_name(box)}. {audit}. Left alone, it is {row['later_state']:.1f} in a year.",
            className="in-place",
        )
        return html.Td(text, className=_shade(view, row["state"]) + " chosen" * (box == chosen))

    def heads(names: dict[str, int]) -> html.Tr:
        return html.Tr([html.Td(), *(html.Th(hint(*glossary.BOXES[box])) for box in names)])

    rows = [heads(SHARED_BOXES), html.Tr([html.Th("Shared"), *map(cell, SHARED_BOXES)]), heads(DELIVERY_BOXES)]
    for delivery in DELIVERIES:
        name = html.Th(hint(delivery.capitalize(), glossary.DELIVERIES[delivery]))
        rows.append(html.Tr([name, *(cell(f"{delivery}/{box}") for box in DELIVERY_BOXES)]))
    reference, backlog = view.results.site.management.reference_quality, group.backlog
    legend = [
        "From 0 (worst in the industry) to 10 (best), against a ",
        term("reference"),
        f" of {reference:g}: ",
        badge("weakened", f"{_WEAKENED:g} or more below"),
        badge("weak", f"{_WEAK:g} or more below"),
        " Arrows show the drift over the next year, and * a box never audited.",
        f" Overdue inspections take {backlog:.1f} points from the execution of procedures and of availability."
        if backlog >= 0.05
        else "",
    ]
    footer = html.Footer(
        [
            html.Span("The links between boxes and the rate of drift are riskmon's own judgement."),
            export_link(view, "boxes"),
        ]
    )
    return [quiet(legend), html.Div(html.Table(html.Tbody(rows), className="heat"), className="scrolls"), footer]


def _drift_chart(view: View, group: GroupState) -> Child:
    reference, quality = view.results.site.management.reference_quality, np.round(group.quality.to_numpy().T, 3)
    days = list(map(str, group.quality.index))
    band = {"x": days, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip", "hovertemplate": None}
    mean = {"x": days, "y": quality.mean(axis=0).tolist(), "name": "Mean", "line": {"color": INK, "width": 2}}
    traces = [
        band | {"y": quality.min(axis=0).tolist(), "showlegend": False},
        band
        | {"y": quality.max(axis=0).tolist(), "fill": "tonexty", "fillcolor": "#d5dade", "name": "Range of the ten"},
        mean | {"mode": "lines", "hovertemplate": "%{x}: %{y:.1f}<extra></extra>"},
        band
        | {
            "x": [days[0], days[-1]],
            "y": [reference] * 2,
            "name": "Reference",
            "line": {"color": GREY, "width": 1, "dash": "dot"},
        },
    ]
    span = [max(0, min(reference, quality.min()) - 1), min(10.1, max(reference, quality.max()) + 1)]
    return chart("drift", traces, 400, xaxis={"type": "date", "showgrid": False}, yaxis={"range": span})


def _qualities(view: View, group: GroupState) -> Child:
    quality = group.quality.iloc[-1].to_numpy()
    rows = pd.DataFrame(
        {"meaning": [glossary.PARAMETERS[name] for name in PARAMETERS], "symbol": PARAMETERS, "quality": quality}
    )
    columns = [
        Column("meaning", "How well management controls"),
        Column("symbol", "Symbol", style="export-only"),
        Column(
            "quality",
            "Quality",
            lambda row: badge(_shade(view, row["quality"]), f"{row['quality']:.1f}"),
            "reference",
            "number",
        ),
    ]
    return table(view, "qualities", rows, columns)


def _importance(view: View, boxes: pd.DataFrame) -> Child:
    rows = boxes.reset_index()
    risks = ["worth", "degradation", "later_worth", "later_degradation"]
    rows[risks] /= view.results.model.baseline

    def name(row: Row) -> Child:
        return hint(glossary.box_name(row["box"]), glossary.BOXES[row["box"].rpartition("/")[2]][1])

    def risk(key: str, header: str, meaning: str, style: str = "number") -> Column:
        return Column(key, header, lambda row: f"{wording.figure(row[key])}×", meaning, style)

    columns = [
        Column("box", "Box", name),
        Column("state", "State", lambda row: f"{row['state']:.1f}", "box", "number"),
        Column("elasticity", "Elasticity", lambda row: f"{row['elasticity']:.3f}", "elasticity", "number minor"),
        risk("worth", "Risk at 10", "worth"),
        risk("degradation", "Risk at 0", "degradation"),
        Column(
            "later_elasticity",
            "Elasticity in a year",
            lambda row: f"{row['later_elasticity']:.3f}",
            "in a year",
            "number minor",
        ),
        risk("later_worth", "At 10, in a year", "in a year", "number minor"),
        risk("later_degradation", "At 0, in a year", "in a year"),
    ]
    return table(view, "importance", rows.sort_values("later_degradation", ascending=False), columns, page_size=10)


PAGE = Page(
    path="management",
    title="Management",
    section="Barriers",
    place=90,
    draw=screen,
    offered=lambda view: bool(view.results.site.management.groups),
)
