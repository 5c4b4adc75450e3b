"""Why: what moved risk between two days, down to the rows."""

from datetime import timedelta

import pandas as pd
from dash import html

from riskmon.dashboards.components.controls import day_asked, day_field, day_shown, time_shown
from riskmon.dashboards.components.links import moment_query, raising_risk, row_links
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet, switch
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.peaks import Peak, peak_causes, peaks
from riskmon.monitor.decisions.why import Part, Why, amount, movement, why
from riskmon.monitor.results.snapshot import Results

_SPANS = {"1 day": 1, "7 days": 7, "30 days": 30, "90 days": 90}
_RECENT_DAYS, _SENTENCES = 7, 2
_PEAKS_EXPLAINED = 10  # in the list. Any other is explained when it is opened
_WORTH_SAYING = 0.005  # in baselines


def screen(view: View) -> list[Child]:
    closing = day_shown(view, "to")
    last, results = closing.day, time_shown(view, closing)
    first = (
        min(day_asked(view, "from", last), last - timedelta(days=1)) if "from" in view.query else last - timedelta(1)
    )
    calendar, baseline = results.calendar, results.model.baseline
    start = calendar.end_of(first.toordinal())
    answer, between, explained = view.slowly(_explained, results, start)
    until = "now" if results is view.results else f"the end of {wording.day(last)}"
    if results is not closing:
        until = "the peak on " * (view.query["at"] == "peak") + wording.instant(calendar.local(results.moment))
    headline = f"{movement(answer, baseline)}."
    if between:
        headline += f" In between, it peaked at {wording.multiple(between[0].risk, baseline)}."

    stories = answer.stories
    largest = max([0.02 * baseline, *(abs(each.change) for each in stories)])  # so that a trifle has a short bar
    rows = pd.DataFrame(
        {"text": each.text, "change": each.change / baseline, "story": each}
        | {"rows": ", ".join(f"{row.file}:{row.line}" for row in each.rows)}
        for each in stories
    )

    def bar(row: Row) -> Child:
        change = row["story"].change
        width = {"width": f"{100 * abs(change) / largest:.0f}%"}
        return [
            amount(change, baseline),
            html.Div(html.I(style=width, className="up" if change > 0 else ""), className="bar"),
        ]

    columns = [
        Column("text", "Cause", lambda row: _with_rows(view, row["story"]), also={"Rows": lambda row: row["rows"]}),
        Column("change", "Change", bar, "change", "number"),
    ]
    spans = switch(
        (text, view.changed(**{"from": str(last - timedelta(days=days))}), (last - first).days == days)
        for text, days in _SPANS.items()
    )
    fields = html.Div([day_field(view, "from", first, "From"), day_field(view, "to", last, "to")], className="controls")
    bowtie = view.url(
        "bowtie", **moment_query(view, results) | ({"at": "peak"} if view.query.get("at") == "peak" else {})
    )
    return [
        html.Div([fields, spans], className="controls"),
        card(
            html.Span(headline, id="movement"),
            quiet(f"From the end of {wording.day(first)} to {until}. The causes add up to the whole change."),
            table(view, "causes", rows, columns, empty="Nothing changed."),
            aside=link("See the bow-tie then", bowtie),
        ),
        card("Peaks in between", _peaks(view, results, between, explained)) if between else None,
        raising_risk(view, results, f"What {'is' if results is view.results else 'was'} holding risk up"),
    ]


def _explained(_: Results, results: Results, start: float) -> tuple[Why, list[Peak], list[list[Part]]]:
    """The change from a moment until some results, the peaks in between, and the causes of each of those."""
    found = peaks(results, start)
    causes = peak_causes(results, tuple(found[:_PEAKS_EXPLAINED])) if found else []
    return why(results, start), found, causes + [[]] * (len(found) - _PEAKS_EXPLAINED)


def _peaks(view: View, results: Results, found: list[Peak], explained: list[list[Part]]) -> Child:
    model, local = results.model, results.calendar.local
    rows = pd.DataFrame(
        {"peak": peak, "at": local(peak.since), "until": local(peak.until), "risk": peak.risk / model.baseline}
        | {"status": peak.status, "stories": stories[:2]}
        | {"cause": "; ".join(each.text for each in stories[:2])}
        for peak, stories in zip(found, explained, strict=True)
    )

    def cause(row: Row) -> Child:
        told = [html.Div(_with_rows(view, each)) for each in row["stories"]]
        return told or link("See its causes", _peak_url(view, row["peak"]))

    columns = [
        Column("at", "From", lambda row: link(wording.instant(row["at"]), _peak_url(view, row["peak"]))),
        Column("until", "Until", lambda row: wording.instant(row["until"]), style="minor"),
        Column("cause", "Cause", cause),
        Column("risk", "Peak", lambda row: f"{wording.figure(row['risk'])}×", "peak", "number"),
        Column("status", "Status", lambda row: badge(row["status"]), "status", "minor"),
    ]
    return table(view, "peaks", rows, columns, page_size=_PEAKS_EXPLAINED)


def _peak_url(view: View, peak: Peak) -> str:
    low, top = map(view.results.calendar.local, (peak.low_at, peak.at))
    return view.url("why", **{"from": f"{low - timedelta(1):%Y-%m-%d}"}, to=f"{top:%Y-%m-%d}", at=f"{top:%H:%M:%S}")


def recent(view: View) -> Child:
    """The last week in a few sentences, for the top of Today."""
    results = view.results
    first, baseline = results.day - timedelta(days=_RECENT_DAYS), results.model.baseline
    start = results.calendar.end_of(first.toordinal())
    try:
        answer, between = view.slowly(why, start), view.slowly(peaks, start)
    except NotReadyError:
        return quiet("The last week's causes are being worked out.")
    told = [each for each in answer.stories[:_SENTENCES] if abs(each.change) >= _WORTH_SAYING * baseline]
    words: list[Child] = [f"{movement(answer, baseline)} over the last {_RECENT_DAYS} days. "]
    for each in told:
        words += [_named(view, each), f": {amount(each.change, baseline)}. "]
    for peak in between[:1]:
        height = f"{wording.multiple(peak.risk, baseline)} ({peak.status})"
        said = f"It peaked at {height} on {wording.instant(results.calendar.local(peak.since))}"
        words += [link(said, _peak_url(view, peak), "strong"), ". "]
    return html.P([*words, link("All causes", view.url("why", **{"from": str(first)}))], id="recent")


def _with_rows(view: View, story: Part) -> Child:
    return [_named(view, story), row_links(view, [f"{row.file}:{row.line}" for row in story.rows])]


def _named(view: View, story: Part) -> Child:
    return link(story.text, view.url("barriers", id=story.about)) if story.about else story.text


PAGE = Page(path="why", title="Why", section="Today", place=30, draw=screen)
