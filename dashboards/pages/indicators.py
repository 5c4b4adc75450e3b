"""Indicators: a site's figures for a period, with their trend and the rows behind them."""

from dataclasses import dataclass, field

import pandas as pd
from dash import html

from riskmon.dashboards.components.fleet import site_review
from riskmon.dashboards.components.indicators import cells, column, figures_card, for_period, heading, months_card
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, card, link, quiet, sentence, switch
from riskmon.dashboards.shell.page import Page, each_minute
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.results.kpis.figures import (
    EVERY_INDICATOR,
    HOURS_OUT,
    HOW_TO_READ,
    OF_A_BARRIER,
    OF_A_SITE,
    RISK_USED,
    Indicator,
    shown,
)
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.kpis.review import Review, SiteReview
from riskmon.monitor.results.kpis.rows import SORTS, rows_behind
from riskmon.monitor.results.kpis.totals import Totals
from riskmon.monitor.results.snapshot import Results


@dataclass(frozen=True)
class _Count:
    """Each barrier's totals, counted once for all who ask within a minute."""

    period: Period
    minute: int
    site: SiteReview = field(compare=False)

    def __call__(self, _: Results) -> dict[str, Totals]:
        self.site.count()  # the site's own, which are kept
        return self.site.barriers


def screen(view: View) -> list[Child]:
    return for_period(view, view.results.site.start, view.results.day, lambda period: _cards(view, period))


def _cards(view: View, period: Period) -> list[Child]:
    site = site_review((view.monitor, view.snapshot), period, view.now)
    by_barrier = view.slowly(_Count(period, int(view.now // 60), site))
    review, barrier, sort = Review([site], period), view.query.get("id"), view.query.get("rows")
    if barrier and barrier not in site.counting.barriers:
        raise NotFoundError(f"This site has no barrier '{barrier}'.")
    view.day = min(period.last, view.results.day)

    def rows_url(indicator: Indicator) -> str:
        return view.changed(rows=indicator.rows, **{"counted-page": None, "counted-find": None})

    if barrier:
        series, label = site.barrier(barrier), view.results.site.label(barrier)
        back = link("‹ The whole site", view.changed(id=None, rows=None))
        return [
            html.Div([html.H1(f"{label}: {review.when}"), back], className="controls"),
            figures_card(review, OF_A_BARRIER, series, rows_url),
            _rows(view, site, barrier),
            months_card(view, period, series, OF_A_BARRIER),
        ]
    title = heading(review, "Indicators", site=site.id)
    if sort:
        chosen = [each for each in EVERY_INDICATOR if each.rows == sort]
        return [
            title,
            html.P(link("‹ All indicators", view.changed(rows=None))),
            figures_card(review, chosen),
            _rows(view, site),
        ]
    return [
        title,
        figures_card(review, EVERY_INDICATOR, rows_url=rows_url),
        quiet(f"Choose a figure to see its rows. {HOW_TO_READ}"),
        card("By barrier", _barriers(view, by_barrier)),
        months_card(view, period, review.whole, OF_A_SITE),
    ]


def _barriers(view: View, by_barrier: dict[str, Totals]) -> Child:
    rows = pd.DataFrame(
        {"id": id_, "name": view.results.site.label(id_), **cells(totals, OF_A_BARRIER)}
        for id_, totals in by_barrier.items()
    )
    name = Column("name", "Barrier", lambda row: link(row["name"], view.changed(id=row["id"])))
    return table(view, "barriers", rows, [name, *map(column, OF_A_BARRIER)], empty="The site file lists no barriers.")


def _rows(view: View, site: SiteReview, barrier: str | None = None) -> Child:
    sorts = list(dict.fromkeys(each.rows for each in OF_A_BARRIER)) if barrier else list(SORTS)
    sort, label = view.choice("rows", sorts, "rows of the sort"), view.results.site.label
    rows = pd.DataFrame(
        each._asdict() | {"day": str(each.day), "barriers": ", ".join(map(label, each.barriers))}
        for each in rows_behind(site.counting, site.period, sort)
        if not barrier or barrier in each.barriers
    )
    tabs = switch((SORTS[each], view.changed(rows=each, **{"counted-page": None}), each == sort) for each in sorts)
    listing = table(view, "counted", rows, _columns(view, sort), empty="None is on record for this period.")
    note = quiet("Where outages of one barrier overlap, its hours out count them once.") if sort == "outages" else None
    return card("The rows behind the figures", listing, note, aside=tabs, id_="counted")


def _columns(view: View, sort: str) -> list[Column]:
    def amount(header: str, indicator: Indicator) -> Column:
        return Column("amount", header, lambda row: shown(row["amount"], indicator.unit), style="number")

    def source(row: Row) -> Child:
        return link(row["source"], view.url("rows", source=row["source"])) if row["source"] else "–"

    counted = Column("counted", "Counted as", lambda row: sentence(row["counted"]))
    if sort == "days":
        day = Column("day", "Day", lambda row: link(row["day"], view.url("bowtie", on=row["day"], at="peak")))
        return [day, counted, amount("Risk used", RISK_USED)]
    return [
        Column("day", "First due" if sort == "tests" else "Date", style="nowrap"),
        Column("barriers", "Barrier", style="minor"),
        Column("target", "Target"),
        counted,
        *[amount("Hours in the period", HOURS_OUT)] * (sort == "outages"),
        Column("id", "Id", style="minor"),
        Column("source", "Source", source, "source", "code minor"),
    ]


PAGE = Page(path="indicators", title="Indicators", section="Reports", place=94, draw=screen, depends_on=each_minute)
