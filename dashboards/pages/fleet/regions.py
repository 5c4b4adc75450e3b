"""The fleet by region, the worst first."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.fleet import Chosen, fleet_url
from riskmon.dashboards.components.freshness import warnings
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, link
from riskmon.dashboards.pages.fleet.sites import not_monitored
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.fleet.standing import regions


def by_region(view: View, chosen: Chosen) -> list[Child]:
    found = regions([(site[1].results, bool(warnings(*site, view.now))) for site in chosen.sites])
    rows = pd.DataFrame(vars(each) | {"place": place, "status": each.worst_status} for place, each in enumerate(found))
    columns = [
        Column("name", "Region", lambda row: link(row["name"], fleet_url(region=row["name"]), "strong")),
        Column("sites", "Sites", lambda row: f"{row['sites']:,}", style="number minor"),
        Column("status", "Status", _statuses, "status", order="place", also={"Sites by status": _counts}),
        Column("highest_times_baseline", "Highest against baseline", _highest, "baseline", "number"),
        Column("scenarios_over_target", "Scenarios over target", _over_target, "over target", "number"),
        Column("doubtful", "Sites in doubt", _doubtful, "in doubt", "number minor"),
    ]
    over = sum(each.worst_status != "normal" for each in found)
    headline = (
        f"{over:,} of {wording.count(len(found), 'region')} {'has' if over == 1 else 'have'} a site over a limit."
    )
    return [
        html.H1(headline if over else "No region is known to have a site over a limit."),
        *not_monitored(view, chosen),
        html.Section(table(view, "regions", rows, columns, page_size=25), className="card"),
    ]


def _statuses(row: Row) -> Child:
    badges = [badge(level, f"{count:,} {level}") for level, count in row["statuses"].items() if count]
    narrow = html.Small(badge("warning", f"{row['doubtful']:,} in doubt"), className="narrow")
    return html.Div([*badges, narrow if row["doubtful"] else None], className="switch")


def _counts(row: Row) -> str:
    return ", ".join(f"{count} {level}" for level, count in row["statuses"].items() if count)


def _highest(row: Row) -> str:
    return wording.multiple(row["highest_times_baseline"], 1)


def _over_target(row: Row) -> Child:
    over, total = row["scenarios_over_target"], row["scenarios_with_target"]
    return f"{over:,} of {total:,}" if total else html.Small("No targets set")


def _doubtful(row: Row) -> Child:
    url = fleet_url(region=row["name"], only="doubtful")
    return link(badge("warning", f"{row['doubtful']:,}"), url) if row["doubtful"] else "0"
