"""Fleet: every site, the worst first."""

from typing import Any

import pandas as pd
from dash import html

from riskmon.dashboards.components import freshness
from riskmon.dashboards.components.charts import sparkline
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, sentence
from riskmon.dashboards.shell.page import Page, each_minute
from riskmon.dashboards.shell.view import View, site_url
from riskmon.monitor.access.roles import ADMIN
from riskmon.monitor.common import wording
from riskmon.monitor.results.explanation import causes
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import status_warnings
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.site.vocabulary import LEVELS

_DAYS = 90
_UNKNOWN = "Not known: no evidence has reached this site"


def screen(view: View) -> list[Child]:
    fleet = view.context.fleet
    adding = link("Add a site", "/add", "button") if fleet and fleet.home and view.may(ADMIN) else None
    if adding and not view.sites:
        needs = "riskmon makes one from your LOPA or HAZID worksheet, and the exports that you already have."
        return [card("No site yet", html.P(needs), html.Div(adding, className="actions"))]
    if not view.sites:
        return [card("No site to show", html.P(f"{view.caller.name} has no role at any site here. Ask an admin."))]
    rows = [_row(monitor, snapshot, view.now) for monitor, snapshot in view.sites if snapshot]
    rows.sort(key=lambda row: row["rank"], reverse=True)
    broken = [monitor for monitor, snapshot in view.sites if not snapshot]
    columns = [
        Column(
            "name",
            "Site",
            lambda row: [link(row["name"], row["url"], "strong"), html.Small(row["region"])],
            style="site",
        ),
        Column("status", "Status", _statuses, "status", order="rank", also={"Beside the status": _beside_status}),
        Column(
            "multiple",
            "Risk against baseline",
            lambda row: f"{wording.figure(row['multiple'])}×",
            "baseline",
            "number big",
        ),
        Column("highest", f"Last {_DAYS} days", lambda row: sparkline(row["results"], _DAYS), "peak"),
        Column(
            "cause",
            "Main cause",
            lambda row: [html.Div(row["cause"]), html.Small(row["detail"])],
            style="cause",
            also={"Detail": lambda row: row["detail"]},
        ),
        Column(
            "age", "Data pulled", _data, "pulled", order="pulled_at", also={"Data problem": lambda row: row["problems"]}
        ),
    ]
    listing = table(view, "fleet", pd.DataFrame(rows), columns, page_size=25)
    return [
        html.H1(_headline(rows, len(broken))),
        *map(_broken, broken),
        html.Section(listing, className="card fleet"),
        html.Div(adding, className="actions"),
    ]


def _row(monitor: SiteMonitor, snapshot: Snapshot, now: float) -> dict[str, Any]:
    results = snapshot.results
    model, cause = results.model, next(iter(causes(results, 1)), None)
    limited = [(each.status, each.name) for each in results.losses] + [(i.status, i.name) for i in results.indicators]
    others = [(level, f"{name}: {level}") for level, name in limited if level not in (None, "normal")]
    if over := results.scenarios_over_limit:
        name = over[0].name if len(over) == 1 else f"{len(over):,} scenarios"
        others.append((over[0].status, f"{name}: {'up to ' * (over[-1].status != over[0].status)}{over[0].status}"))
    if (peak := results.peak_status) != results.status:
        others.append((peak, f"Earlier today: {peak}"))
    worst = max(LEVELS.index(results.worst_status), LEVELS.index(peak))
    warnings = freshness.warnings(monitor, snapshot, now)
    return {
        "name": results.site.name or results.site.id,
        "region": results.site.region,
        "url": site_url(results.site.id),
        "status": results.status,
        "others": others,
        "multiple": results.risk / model.baseline,
        "highest": results.trend["peak"].tail(_DAYS).max() / model.baseline,
        "cause": cause.name if cause else _UNKNOWN if results.study_only else "Nothing is raising risk",
        "detail": sentence(cause.detail) if cause else "",
        "age": freshness.data_age(snapshot, now),
        "pulled_at": -min((state.pulled_at or 0 for state in snapshot.feeds), default=0),
        "flags": status_warnings(snapshot),
        "problems": " ".join(each.summary for each in warnings),
        "badges": freshness.warning_badges(snapshot),
        "problem": warnings[0].summary if warnings else "",
        "warnings": len(warnings),
        "results": results,
        "rank": (worst, bool(warnings), results.study_only, results.risk / model.baseline),
    }


def _statuses(row: Row) -> Child:
    others = [badge(level, text) for level, text in row["others"]]
    return html.Div([badge(row["status"]), *row["badges"], *others], className="stack")


def _beside_status(row: Row) -> str:
    return "; ".join([*map(sentence, row["flags"]), *(text for _, text in row["others"])])


def _data(row: Row) -> Child:
    problem = wording.count(row["warnings"], "data problem")
    flag = link(badge("warning", problem), site_url(row["results"].site.id, "data")) if row["warnings"] else None
    age = html.Div([html.Span(sentence(row["age"])), flag], className="stack")
    return [age, html.Small(row["problem"], className="problem")] if row["problem"] else age


def _headline(rows: list[dict[str, Any]], broken: int) -> str:
    total, over = len(rows) + broken, sum(row["rank"][0] > 0 for row in rows)
    doubted = broken + sum(row["warnings"] > 0 for row in rows)
    unknown = sum(row["results"].study_only for row in rows)
    if over:
        text = f"{over} of {wording.count(total, 'site')} {'has' if over == 1 else 'have'} reached a limit today."
    elif doubted or unknown:
        text = "No site is known to be over a limit."
    else:
        text = "The site is within its limits." if total == 1 else f"All {total} sites are within their limits."
    text += f" {wording.count(unknown, 'site shows', 'sites show')} the study only." * bool(unknown)
    return text + (f" {wording.count(doubted, 'site has', 'sites have')} doubtful or missing data." if doubted else "")


def _broken(monitor: SiteMonitor) -> Child:
    reasons = html.Ul([html.Li(text) for text in monitor.site_file_errors or [monitor.failure]])
    return card([badge("warning", "Not monitored"), f" {monitor.folder.name}"], reasons, class_name="broken")


PAGE = Page(path="fleet", title="Fleet", place=0, draw=screen, depends_on=each_minute)
