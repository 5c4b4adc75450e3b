"""Forecast: what is coming if nothing is done, and if work is done on time."""

import numpy as np
import pandas as pd
from dash import html

from riskmon.dashboards.components import glossary
from riskmon.dashboards.components.charts import INK, band_traces, chart, daily_traces, limit_layout
from riskmon.dashboards.components.open_items import restart_card
from riskmon.dashboards.components.tables import Column, export_link, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet, sentence, side_by_side, switch, term
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.forecast import COURSES, Forecast, Outlook, forecast, when_reached
from riskmon.monitor.decisions.why import amount
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import LEVELS

_HORIZONS = {"90": "90 days", "365": "1 year", "1825": "5 years"}
_COURSES = ("If nothing is done", "If work is done on time")


def _forecast(results: Results, days: int) -> Forecast:
    answer = forecast(results, days)
    _ = answer.nothing_done.band, answer.corrosion_monitors, answer.clashes  # each is worked out when first asked for
    _ = answer.tests_due, answer.failures_leaving, answer.nothing_done.causes, answer.as_planned.causes
    _ = answer.other_limits, answer.restarts
    return answer


def screen(view: View) -> list[Child]:
    days = view.choice("days", list(_HORIZONS), "forecast of that many days:")
    answer = view.slowly(_forecast, int(days))
    horizons = switch((text, view.changed(days=key), key == days) for key, text in _HORIZONS.items())
    courses = dict(zip(_COURSES, (answer.nothing_done, answer.as_planned), strict=True))
    sentences = []
    for key, (name, outlook) in zip(COURSES, courses.items(), strict=True):
        closing = wording.multiple(outlook.series.last[0, -1], view.results.model.baseline)
        none = "no further limit" if any(outlook.reaches.values()) else "no limit"
        reached = "reaches " + (wording.some([f"{level} on {outlook.when(level)}" for level in outlook.coming]) or none)
        sentences.append(
            html.P(
                [
                    html.Strong(name),
                    f", operating risk {reached}, and is {closing} the baseline after {_HORIZONS[days]}.",
                ]
            )
        )
        sentences += [_causes(view, outlook), _worst_other(answer, key)]
    limits = pd.DataFrame(
        {"limit": level, "rank": LEVELS.index(level)} | {name: each.when(level) for name, each in courses.items()}
        for level in view.results.model.limits
    )
    columns = [
        Column("limit", "Limit", lambda row: badge(row["limit"]), order="rank"),
        *(Column(name, name, order="rank") for name in courses),
    ]
    note: list[Child] = [
        "Both count what is planned. An outage with no end stays out, but if work is done on time an approved one"
        " ends at its expiry. The band is the ",
        term("uncertainty"),
        " if nothing is done.",
    ]
    return [
        card(
            "What is coming",
            *sentences,
            _chart(view, answer),
            html.Footer([html.Span(note), export_link(view, "forecast")]),
            aside=horizons,
        ),
        *(restart_card(each.document) for each in answer.restarts),
        _other_limits(view, answer),
        side_by_side(
            card("When each limit is reached", table(view, "reaches", limits, columns)),
            card("Early warnings", *_monitors(view, answer)),
        ),
        side_by_side(_tests_due(view, answer), _failures_leaving(view, answer)) if view.results.site.learns else None,
        card("Clashes between planned outages", _clashes(view, answer)),
    ]


def _chart(view: View, answer: Forecast) -> Child:
    baseline, days = view.results.model.baseline, [day.isoformat() for day in answer.as_planned.dates]
    band = answer.nothing_done.band / baseline
    traces, exported, extremes = band_traces(days, band), {"date": days}, []
    for name, outlook, dash in zip(_COURSES, (answer.nothing_done, answer.as_planned), ("solid", "dash"), strict=True):
        last, peak = outlook.series.last[0] / baseline, outlook.series.peak[0] / baseline
        texts = [
            [f"{day}: {wording.figure(value)}×" for day, value in zip(days, each, strict=True)] for each in (last, peak)
        ]
        line, tops = daily_traces(days, last, peak, name, (texts[0], texts[1]))
        traces += [line | {"line": {"color": INK, "width": 2, "dash": dash}}, tops | {"showlegend": False}]
        exported |= {name: last.tolist(), f"{name}: peak": peak.tolist()}
        extremes += [last, peak]
    view.exports["forecast"] = pd.DataFrame(exported)
    layout = limit_layout(view.results, np.concatenate(extremes), band["low"].min())
    return chart("forecast", traces, 400, xaxis={"type": "date", "showgrid": False}, **layout)


def _causes(view: View, outlook: Outlook) -> Child:
    """What takes risk to each limit that it is still to reach."""
    items, baseline = [], view.results.model.baseline
    for level in outlook.coming:
        rising = [each for each in outlook.causes[level].stories if each.change > 0][:2]
        told = "; ".join(f"{each.text}, {amount(each.change, baseline)}" for each in rising)
        items.append(html.Li([badge(level), f" {outlook.when(level)}: {told}."]))
    return html.Ul(items, className="causes") if items else None


def _worst_other(answer: Forecast, course: str) -> Child:
    """The first to reach the worst of the other limits, which operating risk alone would hide."""
    if not (coming := [each for each in answer.other_limits if each[course]]):
        return None
    worst = min(coming, key=lambda each: (-LEVELS.index(each["level"]), each[course]))
    others = len({each["key"] for each in coming}) - 1
    more = f" {wording.count(others, 'other reaches', 'others reach')} a limit too." * bool(others)
    told = f" {worst['name']} reaches its own {worst['level']} limit on {when_reached(worst[course])}.{more}"
    return html.P([badge(worst["level"]), told])


def _other_limits(view: View, answer: Forecast) -> Child:
    if len(view.results.standings) == 1:
        return None
    rows = pd.DataFrame(each | {key: when_reached(each[key]) for key in COURSES} for each in answer.other_limits)
    columns = [
        Column(
            "name",
            "What",
            lambda row: [badge(row["level"]), " ", row["name"]],
            also={"Reaches": lambda row: row["level"]},
        ),
        *(Column(key, title) for key, title in zip(COURSES, _COURSES, strict=True)),
    ]
    listing = table(view, "others", rows, columns, empty="None reaches a further limit in this time.", page_size=8)
    return card("Limits on loss of containment, scenarios and risk to people", listing)


def _part(view: View) -> Column:
    label = view.results.site.label
    return Column("target", "Barrier", lambda row: link(label(row["target"]), view.url("barriers", id=row["target"])))


def _tests_due(view: View, answer: Forecast) -> Child:
    columns = [
        _part(view),
        Column("item", "Tag", style="nowrap"),
        Column("due", "Due", lambda row: wording.day(row["due"]), style="nowrap"),
        Column("last", "Its clock", lambda row: sentence(row["last"]), style="minor"),
    ]
    listing = table(view, "tests", answer.tests_due, columns, empty="None falls due in this time.", page_size=8)
    return card("Tests falling due by their interval", listing)


def _failures_leaving(view: View, answer: Forecast) -> Child:
    columns = [
        _part(view),
        Column("date", "On", lambda row: wording.day(row["date"]), style="nowrap"),
        Column("factor_before", "Factor before", lambda row: _times(row["factor_before"]), "factor", "number"),
        Column("factor_after", "After", lambda row: _times(row["factor_after"]), style="number"),
    ]
    rows, title = answer.failures_leaving, "Old failures leaving the record"
    note = quiet("The figure falls then only because time has passed, with nothing mended.") if len(rows) else None
    return card(title, note, table(view, "leaving", rows, columns, empty="None leaves in this time.", page_size=8))


def _times(factor: float) -> str:
    return f"{wording.figure(factor)}×"


def _monitors(view: View, answer: Forecast) -> list[Child]:
    groups = view.results.site.management.groups
    rows = answer.corrosion_monitors.reset_index()
    rows["later_elasticity"] *= -1
    columns = [
        Column(
            "group",
            "Group",
            lambda row: link(
                groups[row["group"]].name or row["group"], view.url("management", group=row["group"], box=row["box"])
            ),
        ),
        Column("box", "Box", lambda row: glossary.box_name(row["box"])),
        Column("state", "State", lambda row: f"{row['state']:.1f}", "box", "number"),
        Column(
            "later_elasticity",
            "Elasticity then",
            lambda row: f"{row['later_elasticity']:.3f}",
            "elasticity",
            "export-only",
        ),
    ]
    return [
        quiet("These management boxes do not change risk today, but pull the others down if they weaken."),
        table(view, "monitors", rows, columns, empty="There are none."),
    ]


def _clashes(view: View, answer: Forecast) -> Child:
    rows = answer.clashes.assign(peak=answer.clashes["peak"] / view.results.model.baseline)
    columns = [
        Column("first", "This"),
        Column("second", "Overlaps with"),
        Column("start", "From", lambda row: wording.instant(row["start"])),
        Column("end", "Until", lambda row: wording.instant(row["end"]), style="minor"),
        Column("peak", "Peak", lambda row: f"{wording.figure(row['peak'])}×", "peak", "number minor"),
        Column("status", "Status", lambda row: badge(row["status"]), "status"),
    ]
    return table(view, "clashes", rows, columns, empty="No planned outages overlap in a way that compounds their risk.")


PAGE = Page(path="forecast", title="Forecast", section="Plan", place=70, draw=screen)
