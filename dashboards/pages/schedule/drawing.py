"""The schedule's picture: risk through time, the worst status under it, and the bars, all on one axis."""

import math
from itertools import groupby

import numpy as np
import pandas as pd
from dash import html

from riskmon.dashboards.components.charts import GREY, INK, Figure, chart, limit_layout
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, badge, link, quiet, sentence
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.schedule.bars import FAILURE, OUTAGE, Bar
from riskmon.monitor.decisions.schedule.document import KEYS
from riskmon.monitor.decisions.schedule.moves import Move
from riskmon.monitor.decisions.schedule.weeks import Schedule
from riskmon.monitor.evidence.approvals import DEFERRAL
from riskmon.monitor.site.vocabulary import LEVELS

NO_MOVE: dict[str, str | None] = dict.fromkeys((*KEYS, "day", "time", "bars-page", "bars-find"))
_MARGIN = {"l": 44, "r": 8, "t": 28, "b": 24}  # schedule.css gives the bars the same sides
_SORTS = {OUTAGE: "out", FAILURE: "failed", DEFERRAL: "test deferred"}
_TICKS = 6


def when(view: View, instant: float) -> str:
    return wording.instant(view.results.calendar.local(instant))


def ending(view: View, instant: float) -> str:
    return wording.ending(view.results.calendar.local(instant)) if math.isfinite(instant) else "no end"


def bar_link(view: View, bar: Bar) -> Child:
    """A bar's name, which leads to moving it if it can be moved."""
    if bar.why_fixed(view.results.moment):
        return bar.name
    return link(bar.name, view.changed(**NO_MOVE | {"move": bar.key}))


def risk_chart(view: View, weeks: Schedule, moved: Move | None) -> Child:
    """Operating risk from moment to moment. Its axis is in seconds, as the bars are, whatever the clocks do."""
    results, drawn = view.results, {"Risk": weeks}
    if moved and moved.after is not moved.before:
        drawn = {"As it is planned": moved.before.weeks, "With the move": weeks}
    traces = [_steps(view, each, name, faint=each is not weeks) for name, each in drawn.items()]
    multiples = np.concatenate([trace["y"] for trace in traces])
    layout = limit_layout(results, multiples, 0.8)
    layout["yaxis"] |= {"automargin": False}
    today = results.day.toordinal()
    days = range(today + 1, weeks.last_day, math.ceil((weeks.last_day - today) / _TICKS))
    ticks = [results.calendar.start_of(day) for day in days]
    labels = [f"{local.day} {local:%b}" for local in map(results.calendar.local, ticks)]
    axis = {"range": [results.moment, weeks.end], "tickvals": ticks, "ticktext": labels, "automargin": False}
    axis |= {"tickangle": 0}
    return chart("schedule", traces, 280, xaxis=axis, margin=_MARGIN, showlegend=len(traces) > 1, **layout)


def _steps(view: View, weeks: Schedule, name: str, *, faint: bool) -> Figure:
    """A risk of nought, as when all is stopped, would leave a gap on a log axis."""
    multiples = (weeks.risks / view.results.model.baseline).tolist()
    texts = [f"{when(view, at)}: {wording.figure(y)}×" for at, y in zip(weeks.moments, multiples, strict=True)]
    line = {"color": GREY, "width": 1.5, "dash": "dot"} if faint else {"color": INK, "width": 2}
    heights = [max(each, 0.1) for each in multiples]
    points = {"x": [*weeks.moments.tolist(), weeks.end], "y": heights + heights[-1:], "text": texts + texts[-1:]}
    return points | {"name": name, "mode": "lines", "line": line | {"shape": "hv"}}


def status_strip(view: View, weeks: Schedule) -> Child:
    """A scenario or risk to people can be over a limit that the chart of operating risk does not show."""
    runs = [
        (level, next(own)[0]) for level, own in groupby(zip(weeks.moments, weeks.levels, strict=True), lambda p: p[1])
    ]
    ends = [*(start for _, start in runs[1:]), weeks.end]
    spans = [
        _span(weeks, start, end, f"level {LEVELS[level]}", f"{LEVELS[level].capitalize()} from {when(view, start)}")
        for (level, start), end in zip(runs, ends, strict=True)
        if level
    ]
    reached = [badge(LEVELS[level]) for level in sorted({level for level, _ in runs})]
    return html.Div(
        [html.Small(["The worst status of any limit: ", *reached]), html.Div(spans, className="lane-of-time")]
    )


def bars_table(view: View, weeks: Schedule, moved: Move | None) -> Child:
    clashing: dict[str, list[tuple[float, float]]] = {}
    for clash in weeks.clashes:
        for bar in (clash.first, clash.second):
            clashing.setdefault(bar.key, []).append((clash.start, clash.end))
    chosen = moved.after.bar.key if moved else ""
    rows = pd.DataFrame(
        {"bar": bar, "name": bar.name, "sort": bar.sort, "id": bar.id, "reason": bar.reason, "at": bar.start}
        | {"start": when(view, bar.start), "end": ending(view, bar.end), "terms": _terms(view, bar)}
        | {"clashes": len(clashing.get(bar.key, ()))}
        for bar in sorted(weeks.bars, key=lambda bar: bar.key != chosen)
    )

    def draw(bar: Bar) -> Child:
        was = moved.before.bar if moved and bar.key == chosen else None
        return _bar(view, weeks, bar, clashing.get(bar.key, []), was)

    others = {"sort": "Sort", "id": "Id", "reason": "Reason", "start": "Start", "end": "End", "terms": "Terms"}
    columns = [
        Column("name", "Name", lambda row: draw(row["bar"]), order="at"),
        *(Column(key, header, lambda _: None, style="export-only") for key, header in others.items()),
        Column("clashes", "Clashes", lambda _: None, style="export-only"),
    ]
    empty = "No feed lists an outage or an activity in these weeks. Work that is planned elsewhere is not counted."
    choose = any(not bar.why_fixed(view.results.moment) for bar in weeks.bars)
    key = "Choose a name to move it. Hatching is an approval, an orange tick its expiry, and a purple line a clash."
    return html.Div([table(view, "bars", rows, columns, empty=empty, page_size=20), quiet(key) if choose else None])


def _bar(view: View, weeks: Schedule, bar: Bar, clashes: list[tuple[float, float]], was: Bar | None) -> Child:
    spans = [_span(weeks, was.start, was.end, "was", "As it is planned")] if was and was.start != bar.start else []
    spans.append(_span(weeks, bar.start, bar.end, "work" if bar.sort in (OUTAGE, FAILURE) else "other", bar.name))
    spans += [
        _span(weeks, each.start, min(each.expires, bar.end), "covered", each.measure or "Approved")
        for each in bar.covers
        if min(each.expires, bar.end) > max(each.start, weeks.results.moment)
    ]
    spans += [_span(weeks, *each, "clash", "Clash") for each in clashes[:20]]
    if bar.expires and weeks.results.moment < bar.expires <= weeks.end:
        spans.append(_span(weeks, bar.expires, bar.expires, "expiry", f"Expires {ending(view, bar.expires)}"))
    until = f"to {ending(view, bar.end)}" if math.isfinite(bar.end) else "with no end"
    told = [
        f"{sentence(_SORTS.get(bar.sort, bar.sort))} from {when(view, bar.start)} {until}",
        sentence(bar.reason).rstrip("."),
    ]
    title = [
        html.Strong(bar.name if was else bar_link(view, bar)),
        badge("plain", "Chosen" if was.start == bar.start else "Moved") if was else None,
        badge("warning", wording.count(len(clashes), "clash", "clashes")) if clashes else None,
        html.Small(". ".join(filter(None, [*told, _terms(view, bar)])) + "."),
    ]
    return [html.Div(title, className="bar-title"), html.Div(spans, className="lane-of-time")]


def _terms(view: View, bar: Bar) -> str:
    if bar.stops_until is not None and bar.stops_until < bar.end:
        if bar.stops_until == bar.start:
            return "It lacks an approver or an end, so nothing counts as stopped"
        return f"It counts as a stop only until {ending(view, bar.stops_until)}"
    if not bar.covers:
        return ""
    last = max(bar.covers, key=lambda cover: cover.expires)
    if last.expires <= view.results.moment:
        return f"Its permission expired on {ending(view, last.expires)}"
    under = f", under the measure {last.measure}" if last.measure else ""
    early = ". That expires before it ends" * (last.expires < bar.end)
    return f"Approved by {last.approver} until {ending(view, last.expires)}{under}{early}"


def _span(weeks: Schedule, start: float, end: float, class_name: str, title: str) -> Child:
    first = weeks.results.moment
    left, right = (100 * min(max((at - first) / (weeks.end - first), 0), 1) for at in (start, end))
    return html.I(className=class_name, title=title, style={"left": f"{left:.3f}%", "width": f"{right - left:.3f}%"})
