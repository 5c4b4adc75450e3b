"""Every site, the worst first. What is slow to work out is worked out only for the sites on the page."""

from typing import Any

import pandas as pd
from dash import html

from riskmon.dashboards.components import freshness
from riskmon.dashboards.components.charts import sparkline
from riskmon.dashboards.components.fleet import Chosen, fleet_url
from riskmon.dashboards.components.stored import stored_sites
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, sentence
from riskmon.dashboards.shell.view import View, site_url
from riskmon.monitor.common import wording
from riskmon.monitor.results.explanation import causes
from riskmon.monitor.results.fleet.barrier_types import barrier_types
from riskmon.monitor.results.fleet.standing import SiteStanding, site_standing
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.warnings import status_warnings
from riskmon.monitor.service.cycle import SiteMonitor

_DAYS = 90
_MOST_BROKEN = 3
_UNKNOWN = "Not known: no evidence has reached this site"


def by_site(view: View, chosen: Chosen) -> list[Child]:
    rows = [_row(place, *each, view.now) for place, each in enumerate(chosen.sites)]
    doubted = [row for row in rows if row["warnings"] or row["results"].study_only]
    only_doubted = view.query.get("only") == "doubtful"
    shown = pd.DataFrame(doubted if only_doubted else rows)
    listing = table(view, "fleet", shown, _COLUMNS, empty="There is no such site.", page_size=25)
    sifting = None
    if only_doubted or 0 < len(doubted) < len(rows):  # which may otherwise lie on the last page, reading 1×
        text = "Show all sites" if only_doubted else "Show only those with doubtful data or no evidence"
        sifting = html.Small(
            link(text, view.changed(only=None if only_doubted else "doubtful", **{"fleet-page": None}))
        )
    return [
        html.Div([html.H1(_headline(rows, chosen)), sifting], className="controls"),
        *not_monitored(view, chosen),
        _bad_types(chosen),
        html.Section(listing, className="card fleet", id="sites") if rows or not chosen.behind else None,
    ]


def not_monitored(view: View, chosen: Chosen) -> list[Child]:
    first, rest = (list(map(_broken, each)) for each in (chosen.broken[:_MOST_BROKEN], chosen.broken[_MOST_BROKEN:]))
    more = html.Details([html.Summary(f"{len(rest):,} more not monitored"), *rest], className="analyst")
    return [*first, more if rest else None, stored_sites([stored for _, stored in chosen.behind], view.now)]


def _row(place: int, monitor: SiteMonitor, snapshot: Snapshot, now: float) -> dict[str, Any]:
    results, standing = snapshot.results, site_standing(snapshot.results)
    warnings = freshness.warnings(monitor, snapshot, now)
    return {
        "place": place,
        "name": results.site.name or results.site.id,
        "status": results.status,
        "multiple": standing.multiple,
        "over_target": standing.over_target if standing.scenarios else None,
        "age": freshness.data_age(snapshot, now),
        "pulled_at": -min((state.pulled_at or 0 for state in snapshot.feeds), default=0),
        "warnings": warnings,
        "standing": standing,
        "snapshot": snapshot,
        "results": results,
    }


def _name(row: Row) -> Child:
    site = row["results"].site
    return [link(row["name"], site_url(site.id), "strong"), html.Small(site.region)]


def _other_limits(row: Row) -> list[tuple[str, str]]:
    """Each level that something other than today's operating risk has reached, with its words."""
    results: Results = row["results"]
    limited = [(each.status, each.name) for each in results.losses] + [(i.status, i.name) for i in results.indicators]
    others = [(level, f"{name}: {level}") for level, name in limited if level and level != "normal"]
    if over := results.scenarios_over_limit:
        name = over[0].name if len(over) == 1 else f"{len(over):,} scenarios"
        others.append((over[0].status, f"{name}: {'up to ' * (over[-1].status != over[0].status)}{over[0].status}"))
    if (peak := row["standing"].peak_status) != results.status:
        others.append((peak, f"Earlier today: {peak}"))
    return others


def _statuses(row: Row) -> Child:
    others = [badge(level, text) for level, text in _other_limits(row)]
    return html.Div([badge(row["status"]), *freshness.warning_badges(row["snapshot"]), *others], className="stack")


def _beside_status(row: Row) -> str:
    return "; ".join([*map(sentence, status_warnings(row["snapshot"])), *(text for _, text in _other_limits(row))])


def _scenarios(row: Row) -> Child:
    standing: SiteStanding = row["standing"]
    if not standing.scenarios:
        return html.Small("No targets set")
    count = link(f"{standing.over_target:,} of {standing.scenarios:,}", site_url(row["results"].site.id, "scenarios"))
    if not standing.over_target:
        return count
    gaps = f"; {standing.design_gaps:,} even as designed" * bool(standing.design_gaps)
    return [html.B(count), html.Small(f"Up to {wording.multiple(standing.highest, 1)} the target{gaps}")]


def _highest(row: Row) -> dict[str, object]:
    return {"highest": row["results"].trend["peak"].tail(_DAYS).max() / row["results"].model.baseline}


def _cause(row: Row) -> dict[str, object]:
    if cause := next(iter(causes(row["results"], 1)), None):
        return {"cause": cause.name, "detail": sentence(cause.detail)}
    return {"cause": _UNKNOWN if row["results"].study_only else "Nothing is raising risk", "detail": ""}


def _data(row: Row) -> Child:
    if not (warnings := row["warnings"]):
        return html.Div(html.Span(sentence(row["age"])), className="stack")
    flag = link(
        badge("warning", wording.count(len(warnings), "data problem")), site_url(row["results"].site.id, "data")
    )
    age = html.Div([html.Span(sentence(row["age"])), flag], className="stack")
    return [age, html.Small(warnings[0].summary, className="problem")]


_COLUMNS = (
    Column("name", "Site", _name, style="site", also={"Region": lambda row: row["results"].site.region}),
    Column("status", "Status", _statuses, "status", order="place", also={"Beside the status": _beside_status}),
    Column(
        "multiple", "Risk against baseline", lambda row: wording.multiple(row["multiple"], 1), "baseline", "number big"
    ),
    Column("over_target", "Scenarios over target", _scenarios, "over target", "number scenarios"),
    Column("highest", f"Last {_DAYS} days", lambda row: sparkline(row["results"], _DAYS), "peak", slow=_highest),
    Column(
        "cause",
        "Main cause",
        lambda row: [html.Div(row["cause"]), html.Small(row["detail"])],
        style="cause",
        also={"Detail": lambda row: row["detail"]},
        slow=_cause,
    ),
    Column(
        "age",
        "Data pulled",
        _data,
        "pulled",
        order="pulled_at",
        also={"Data problem": lambda row: " ".join(each.summary for each in row["warnings"])},
    ),
)


def _headline(rows: list[dict[str, Any]], chosen: Chosen) -> str:
    total = len(rows) + len(chosen.broken) + len(chosen.behind)
    over = sum(row["standing"].reached_a_limit for row in rows)
    were_over = sum(stored.worst_status != "normal" for _, stored in chosen.behind)
    doubted = len(chosen.broken) + sum(bool(row["warnings"]) for row in rows)
    unknown = sum(row["results"].study_only for row in rows)
    if over:
        text = f"{over:,} of {wording.count(total, 'site')} {'has' if over == 1 else 'have'} reached a limit today."
    elif chosen.behind:
        text = ""
    elif doubted or unknown:
        text = "No site is known to be over a limit."
    else:
        text = "The site is within its limits." if total == 1 else f"All {total:,} sites are within their limits."
    if chosen.behind:
        text += f" {wording.count(len(chosen.behind), 'site is', 'sites are')} not yet checked since riskmon started."
        text += f" {wording.count(were_over, 'was', 'were')} over a limit before that." * bool(were_over)
    if missing := sum(bool(row["standing"].over_target) for row in rows):
        text += f" {wording.count(missing, 'site has', 'sites have')} a scenario over target."
    text += f" {wording.count(unknown, 'site shows', 'sites show')} the study only." * bool(unknown)
    text += f" {wording.count(doubted, 'site has', 'sites have')} doubtful or missing data." * bool(doubted)
    return f"{chosen.region}: {text.strip()}" if chosen.region else text.strip()


def _bad_types(chosen: Chosen) -> Child:
    """No site's own figure shows these, so they are said here."""
    found = [each for each in barrier_types(snapshot.results for _, snapshot in chosen.sites) if each.only_when_pooled]
    items = [
        html.Li(
            [link(sentence(each.name), fleet_url(by="type", type=each.name, region=chosen.region)), f". {each.finding}"]
        )
        for each in found
    ]
    lead = html.Strong(f"{wording.count(len(found), 'type of barrier fails', 'types of barrier fail')} too often.")
    return html.Div([lead, html.Ul(items)], className="banner", id="bad-types") if found else None


def _broken(monitor: SiteMonitor) -> Child:
    reasons = html.Ul([html.Li(text) for text in freshness.why_not_monitored(monitor)])
    return card([badge("warning", "Not monitored"), f" {monitor.folder.name}"], reasons, class_name="broken")
