"""Today's cards on the past: the trend, changes of status, and breaches that have since been restated."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.charts import trend_chart
from riskmon.dashboards.components.reported import recomputed_note, reported_traces
from riskmon.dashboards.components.tables import Column, export_link, table
from riskmon.dashboards.components.widgets import (
    Child,
    badge,
    card,
    link,
    quiet,
    sentence,
    switch,
    term,
    working,
)
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.trail import notable_rows
from riskmon.monitor.risk.changes import StatusChange
from riskmon.monitor.store.database import StoreError
from riskmon.monitor.store.reported import Reported, read_reported, still_restated

_PERIODS = {"all": ("All", None), "year": ("1 year", 365), "quarter": ("90 days", 90)}


def begin(view: View) -> Reported:
    """Read what was reported, and start drawing the trend while the rest of the page is made."""
    try:
        reported = view.read(read_reported, view.results.site.id)
    except StoreError:  # the figure is still shown, beside the warning that the database has failed
        reported = Reported((), (), ())
    if view.results.days_of_trend:
        view.begin(_drawn_trend, *_trend_of(view, reported))
    return reported


def trend_card(view: View, reported: Reported) -> Child:
    results = view.results
    if not results.days_of_trend:
        return card("Trend", quiet(f"The trend starts on {wording.day(results.site.start)}."))
    period = view.choice("period", list(_PERIODS), "period")
    try:
        view.exports["trend"], chart = view.slowly(_drawn_trend, *_trend_of(view, reported))
    except NotReadyError:
        return working("The trend is being drawn.")
    view.exports["reported"] = pd.DataFrame(reported.days)
    periods = switch((name, view.changed(period=key), key == period) for key, (name, _) in _PERIODS.items())
    return card(
        ["Risk against the ", term("baseline")],
        chart,
        html.Footer(
            [
                html.Span(["The grey band is the ", term("uncertainty"), ". Click a point to explain that day."]),
                html.Span(recomputed_note(results, reported)),
                export_link(view, "trend"),
                export_link(view, "reported", "As reported") if reported.days else None,
            ]
        ),
        aside=periods,
    )


def _trend_of(view: View, reported: Reported) -> tuple[int | None, str, Reported]:
    return _PERIODS[view.choice("period", list(_PERIODS), "period")][1], view.url("why") + "?at=peak&to=", reported


def _drawn_trend(results: Results, days: int | None, day_url: str, reported: Reported) -> tuple[pd.DataFrame, Child]:
    trend = results.trend.tail(days or len(results.trend))
    chart = trend_chart(results, trend, notable_rows(results), reported_traces(results, trend, reported), day_url)
    return trend.join(results.band).reset_index(), chart


def _names(results: Results) -> dict[str, str]:
    """Of all that can have limits, by the keys that changes of status have."""
    names = {loss.id: loss.name for loss in results.losses} | {str(each.key): each.name for each in results.scenarios}
    return {key: each.criterion.name for key, each in results.standings.items()} | names


def restated_card(view: View, reported: Reported) -> Child:
    results = view.results
    try:
        breaches = view.slowly(still_restated, reported) if reported.breaches else []
    except NotReadyError:
        return None
    if not breaches:
        return None
    names, local = _names(results), results.calendar.local
    rows = pd.DataFrame(
        {"start": local(spell.start), "what": names.get(spell.bowtie, spell.bowtie), "level": spell.level}
        | {"at": local(at), "cause": cause}
        for spell, at, cause in breaches
    )
    columns = [
        Column("start", "From", lambda row: wording.instant(row["start"])),
        Column("what", "What"),
        Column("level", "Reached", lambda row: badge(row["level"])),
        Column("at", "Restated on", lambda row: wording.instant(row["at"]), style="minor"),
        Column("cause", "By", lambda row: sentence(row["cause"]), style="typed"),
    ]
    note = quiet("These were announced at the time. The trend, as it is now computed, no longer shows them.")
    return card("Breaches since restated", note, table(view, "restated", rows, columns, page_size=6))


def _changes(results: Results) -> pd.DataFrame:
    """The latest first."""
    rows = pd.DataFrame(results.status_changes[::-1], columns=StatusChange._fields)
    at = pd.to_datetime(rows["at"], unit="s", utc=True).dt.tz_convert(results.calendar.zone)
    return rows.assign(at=at, what=rows["bowtie"].map(_names(results)))


def changes_card(view: View) -> Child:
    try:
        rows = view.slowly(_changes)
    except NotReadyError:
        return working("The changes of status are being worked out.")
    columns = [
        Column(
            "at",
            "When",
            lambda row: link(
                wording.instant(row["at"]), view.url("bowtie", on=f"{row['at']:%Y-%m-%d}", at=f"{row['at']:%H:%M:%S}")
            ),
        ),
        Column("what", "What"),
        Column("before", "From", lambda row: sentence(row["before"]), style="minor"),
        Column("after", "To", lambda row: badge(row["after"])),
    ]
    return card(
        "Changes of status", table(view, "changes", rows, columns, empty="No limit has been reached.", page_size=6)
    )
