"""Bow-tie: threats, barriers, the top event, barriers and consequences, on any day."""

import math
from datetime import date, timedelta

import pandas as pd
from dash import dcc, html

from riskmon.dashboards.components.bowtie_svg import svg_link
from riskmon.dashboards.components.charts import drawing
from riskmon.dashboards.components.controls import day_field, day_shown, menu, peak_of, time_shown
from riskmon.dashboards.components.links import moment_query
from riskmon.dashboards.components.tables import EVIDENCE_COLUMNS, export_link, table
from riskmon.dashboards.components.widgets import (
    WEAK,
    WEAKENED,
    Child,
    badge,
    card,
    link,
    part_health,
    quiet,
    switch,
    term,
)
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.explanation import headline, weaknesses
from riskmon.monitor.results.snapshot import Line, Loss, Results
from riskmon.monitor.results.trail import rows_about_threat

_MOST_AS_BUTTONS = 5


def screen(view: View) -> list[Child]:
    closing = day_shown(view, "on")
    peak = peak_of(view, closing)
    results = peak if view.query.get("at") == "peak" else time_shown(view, closing)
    losses = {loss.id: loss for loss in results.losses}
    loss = losses[view.choice("bowtie", list(losses), "bow-tie")]
    threats, consequences = results.lines(loss.id)
    view.exports["bowtie"] = pd.DataFrame(
        {"side": side, **vars(line)}
        for side, lines in (("threat", threats), ("consequence", consequences))
        for line in lines
    )
    when = "Now" if results is view.results else f"At the end of {wording.day(results.day)}"
    if results is not closing:
        local = wording.instant(results.calendar.local(results.moment))
        when = f"At the peak, {local}" if results is peak else f"On {local}"
    moments = [
        ("At the peak", view.changed(at="peak"), results is peak),
        ("Now" if closing is view.results else "End of the day", view.changed(at=None), results is closing),
    ]
    picture = _picture(
        view, results, loss, *(sorted(side, key=lambda line: -line.share) for side in (threats, consequences))
    )
    return [
        html.Div([_chooser(view, results, loss), _day_picker(view, results.day)], className="controls"),
        _threat(view, results, loss),
        card(
            loss.name,
            html.P(
                [f"{when}, for the whole site: ", badge(results.status), f" {headline(results)}"],
                id="bowtie-status",
            ),
            _legend(),
            picture,
            html.Footer([svg_link(view, results.model, loss.id), export_link(view, "bowtie")]),
            aside=None if peak is closing else switch(moments),
        ),
    ]


def _chooser(view: View, results: Results, chosen: Loss) -> Child:
    if len(results.losses) == 1:
        return html.Span()
    if len(results.losses) <= _MOST_AS_BUTTONS:
        return switch((each.name, view.changed(bowtie=each.id, threat=None), each is chosen) for each in results.losses)
    options = {each.id: each.name for each in results.losses}
    return html.Div(menu("bowtie", "Bow-tie", options, chosen.id), className="chooser")


def _day_picker(view: View, day: date) -> Child:
    first, last = view.results.site.start, view.results.day
    steps = [("‹ Day before", day - timedelta(days=1)), ("Day after ›", day + timedelta(days=1))]
    links = [(text, view.changed(on=other.isoformat()), False) for text, other in steps if first <= other <= last]
    picker = day_field(view, "on", day, "Day")
    return html.Div(
        [picker, switch([*links, ("Now", view.changed(on=None, at=None), day == last)])], className="controls"
    )


def _threat(view: View, results: Results, loss: Loss) -> Child:
    threat = results.site.bowties[loss.id].threats.get(view.query.get("threat", ""))
    if threat is None:
        return None
    rows = rows_about_threat(results, (loss.id, view.query["threat"]))
    listing = table(view, "incidents", rows, EVIDENCE_COLUMNS, empty="No incident names this threat.")
    return card(
        f"Incidents: {threat.name or view.query['threat']}", listing, aside=link("Close", view.changed(threat=None))
    )


def _legend() -> Child:
    return quiet(
        [
            "Barriers show their ",
            term("effectiveness"),
            ": ",
            badge("sound", f"{WEAKENED:.0%} or more"),
            badge("weakened", f"{WEAK:.0%} or more"),
            badge("weak", f"under {WEAK:.0%}"),
            badge("out", "Out"),
            badge("unproven", "No evidence"),
            " A threat's frequency is what gets past its barriers. A thicker line has a larger ",
            term("share of risk"),
            ".",
        ]
    )


def _picture(view: View, results: Results, loss: Loss, threats: list[Line], consequences: list[Line]) -> Child:
    bowtie = results.site.bowties[loss.id]
    left, right = [], []
    for line in threats:
        threat = bowtie.threats[line.id]
        name = link(threat.name or line.id, view.changed(bowtie=loss.id, threat=line.id))
        left.append(
            _lane(
                line,
                name,
                [_barrier(view, results, id_) for id_ in results.site.bearing_on((loss.id, line.id))],
                "threat",
            )
        )
    for line in consequences:
        each = bowtie.consequences[line.id]
        barriers = [_barrier(view, results, id_) for id_ in each.barriers]
        barriers += [_barrier(view, results, id_, holds=True) for id_ in each.works]
        right.append(_lane(line, html.Span(each.name or line.id), barriers, "consequence"))
    knot = [
        html.Strong(term("Loss of containment")),
        html.Span(wording.once_in(loss.frequency)),
        html.Small(f"{wording.multiple(loss.frequency, loss.baseline)} baseline"),
        badge(loss.status) if loss.status else None,
    ]
    sides = [
        html.Div([html.H3("Threats"), html.Div(left, className="lanes"), _fan(threats)], className="side threats"),
        html.Div(knot, className="knot"),
        html.Div(
            [html.H3("Consequences"), _fan(consequences), html.Div(right, className="lanes")],
            className="side consequences",
        ),
    ]
    return html.Div(html.Div(sides, className="bowtie"), className="scrolls")


def _thickness(line: Line) -> float:
    return round(1 + 13 * math.pow(line.share, 0.75), 1)


def _lane(line: Line, name: Child, barriers: list[Child], side: str) -> Child:
    often = "gets through " * (side == "threat" and line.frequency > 0) + wording.once_in(line.frequency)
    figures = html.Small(f"{wording.percent(line.share)} · {often}")
    end = html.Div([name, figures], className="end")
    track = html.Div(barriers, className="track", style={"--line": f"{_thickness(line)}px"})
    return html.Div([end, track], className=f"lane {side}")


def _barrier(view: View, results: Results, id_: str, *, holds: bool = False) -> Child:
    name = results.site.label(id_)
    state, words = part_health(results, id_)
    chance, is_barrier = wording.figure(results.part(id_).pfd, 2), id_ in results.site.barriers
    about = [f"{'fails on demand' if is_barrier else 'happens'} with probability {chance}", *weaknesses(results, id_)]
    if not is_barrier and state != "out":
        words = f"Chance {chance}"
    elif state == "sound" and not results.reached[results.model.structure.number[id_]]:
        state, words = "unproven", "No evidence"
    return dcc.Link(
        [html.Span(f"{name} works" if holds else name), html.B(words)],
        href=view.url("barriers", id=id_, **moment_query(view, results)),
        title=f"{name}: {'; '.join(about)}."
        + (" This outcome is the one that follows when it does not fail." if holds else ""),
        className=f"barrier {state}" + (" holds" if holds else ""),
    )


def _fan(lines: list[Line]) -> Child:
    """Curves from the middle of each lane to the top event."""
    curves = "".join(
        f'<path d="M0 {k + 0.5}C.6 {k + 0.5} .4 {len(lines) / 2} 1 {len(lines) / 2}" stroke-width="{_thickness(line)}"'
        ' vector-effect="non-scaling-stroke"/>'
        for k, line in enumerate(lines)
    )
    return html.Div(
        drawing(f'<g fill="none" stroke="#aab3bb">{curves}</g>', 1, max(len(lines), 1), "", ""), className="fan"
    )


PAGE = Page(path="bowtie", title="Bow-tie", section="Barriers", place=40, draw=screen)
