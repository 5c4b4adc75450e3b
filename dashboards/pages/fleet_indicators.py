"""The fleet's indicators: those of all the caller's sites or of a region, together and side by side."""

from operator import itemgetter

import pandas as pd
from dash import html

from riskmon.dashboards.components.fleet import Chosen, chosen_in, fleet_controls
from riskmon.dashboards.components.indicators import cells, column, figures_card, for_period, heading, months_card
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, card, link, quiet, working
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.view import View, site_url
from riskmon.monitor.results.kpis.figures import EVERY_INDICATOR, HOW_TO_READ, OF_A_SITE
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.kpis.review import Review

_REDRAWN_EVERY = 600  # seconds. Time alone moves only the figures of a period that is still running


def screen(view: View) -> list[Child]:
    chosen = chosen_in(view)
    if not chosen.sites:
        return [card("No site to show", html.P("None of your sites is monitored."), link("Back to the fleet", "/"))]
    start = min(snapshot.results.site.start for _, snapshot in chosen.sites)
    today = max(snapshot.results.day for _, snapshot in chosen.sites)
    return [fleet_controls(view, chosen), *for_period(view, start, today, lambda period: _cards(view, chosen, period))]


def _cards(view: View, chosen: Chosen, period: Period) -> list[Child]:
    try:
        review = chosen.review(period, view.now, _REDRAWN_EVERY, view.deadline)
    except NotReadyError:
        view.unfinished = True
        return [working(f"Counting {len(chosen.sites):,} sites.")]
    return [
        heading(review, review.title, region=chosen.region),
        figures_card(review, EVERY_INDICATOR),
        quiet(HOW_TO_READ),
        card(
            "By site",
            _sites(view, review),
            quiet("A ? marks missing or doubtful evidence. A site's name leads to its rows."),
        ),
        months_card(view, period, review.whole, OF_A_SITE),
    ]


def _sites(view: View, review: Review) -> Child:
    rows = pd.DataFrame(
        {"id": each.id, "name": each.name, "region": each.results.site.region, "gaps": each.gaps}
        | {"every_gap": " ".join(each.every_gap)}
        | cells(each.whole.totals, OF_A_SITE)
        for each in review.sites
    )

    def name(row: Row) -> Child:
        return [
            link(row["name"], site_url(row["id"], "indicators", **review.period.document)),
            html.Small(row["region"]),
        ]

    also = {"Region": itemgetter("region"), "Missing or in doubt": itemgetter("every_gap")}
    site = Column("name", "Site", name, also=also)
    return table(view, "sites", rows, [site, *(column(each, detailed=False) for each in OF_A_SITE)], page_size=25)


PAGE = Page(
    path="fleet/indicators",
    title="Indicators",
    place=1,
    draw=screen,
    depends_on=lambda view: view.now // _REDRAWN_EVERY,
)
