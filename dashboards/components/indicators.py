"""The indicators on a screen, for a site or a fleet: their period, their figures and their trend."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from urllib.parse import urlencode

import pandas as pd
from dash import html

from riskmon.dashboards.components.charts import GREY, INK, drawing
from riskmon.dashboards.components.controls import date_field
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, card, hint, link, quiet, sentence, switch, with_code
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.results.kpis.figures import ON_TIME, OVERDUE, RISK_USED, Indicator, shown
from riskmon.monitor.results.kpis.periods import TREND_MONTHS, Period, read_period
from riskmon.monitor.results.kpis.review import Review, Series
from riskmon.monitor.results.kpis.totals import Totals

BARS_WIDTH, BARS_HEIGHT = 160, 36
_MOST_GAPS = 2


def for_period(view: View, start: date, today: date, cards: Callable[[Period], list[Child]]) -> list[Child]:
    """The period's controls, and then its cards. With none in the address, it is the last whole month watched."""
    this_month = Period.month_of(today)
    usual = this_month.month_before if start < this_month.first else this_month
    try:
        period = read_period(view.query.get("from", str(usual.first)), view.query.get("to", str(usual.last)), None)
        content = cards(period)
    except InputError as error:  # the fields stay, since a date is wrong for as long as it is half typed
        period, content = usual, [card("Check the period", html.P(sentence(str(error).replace("`", ""))))]
    steps = {"‹ Month before": period.month_before}
    if (after := Period.month_of(Period.month_of(period.last).last + timedelta(1))).first < this_month.first:
        steps["Month after ›"] = after
    steps |= {"This month": this_month, "This year": Period(today.replace(month=1, day=1), today)}
    paged = dict.fromkeys(key for key in view.query if key.endswith("-page"))
    links = switch((text, view.changed(**paged, **each.document), each == period) for text, each in steps.items())
    fields = [date_field(view, "from", usual.first, "From"), date_field(view, "to", usual.last, "To")]
    return [html.Div([html.Div(fields, className="actions"), links], className="controls", id="period"), *content]


def heading(review: Review, title: str, **of: str) -> Child:
    """What the figures are about, and the report on the same. `of` are the parameters that choose its sites."""
    query = urlencode({key: value for key, value in (review.period.document | of).items() if value})
    page, book = (
        html.A(text, href=f"/api/v1/kpis.{suffix}?{query}", download="")
        for text, suffix in (("page", "html"), ("workbook", "xlsx"))
    )
    links = html.Span(["Download the report: ", page, " or ", book], className="prose")
    return html.Div([html.H1(f"{title}: {review.when}"), links], className="controls")


def figures_card(
    review: Review,
    indicators: Sequence[Indicator],
    series: Series | None = None,
    rows_url: Callable[[Indicator], str] | None = None,
) -> Child:
    """Each figure, with its trend and what is missing behind it. `series` is a barrier's, in place of the whole's."""
    own, tiles = series or review.whole, []
    for each in indicators:
        values, gaps = [each.value(month) for month in own.months], review.gaps(each.gaps)
        known = [value for value in values if value is not None]
        span = f"{shown(min(known), each.unit)} to {shown(max(known), each.unit)}" if known else "nothing known"
        trend = drawing(bars(values, each), BARS_WIDTH, BARS_HEIGHT, f"{TREND_MONTHS} months: {span}", "sparkline")
        more = [f"And {len(gaps) - _MOST_GAPS} more."] * (len(gaps) > _MOST_GAPS)
        parts = [
            html.H2(link(each.title, rows_url(each), "in-place") if rows_url else each.title),
            html.Div([html.B(each.shown(own.totals)), trend]),
            html.Small(each.detail(own.totals) if series else review.detail(each)),
            html.Small(with_code(" ".join(gaps[:_MOST_GAPS] + more)), className="banner") if gaps else None,
        ]
        tiles.append(html.Section(parts, className="card"))
    return html.Div(tiles, className="indicators", id="indicators")


def bars(values: Sequence[float | None], indicator: Indicator) -> str:
    """SVG for a bar in each month, from zero. A month with nothing known has a dot in its place."""
    full = 1 if indicator is ON_TIME else max((value or 0 for value in values), default=0) or 1
    step, shapes = BARS_WIDTH / len(values), []
    for k, value in enumerate(values):
        colour = INK if k == len(values) - 1 else "#aab3bb"
        if value is None:
            shapes.append(f'<circle cx="{(k + 0.4) * step:.1f}" cy="{BARS_HEIGHT - 2}" r="1" fill="{GREY}"/>')
        else:
            height = max(BARS_HEIGHT * value / full, 4 if value else 1.5)
            place = f'x="{k * step:.1f}" y="{BARS_HEIGHT - height:.1f}"'
            shapes.append(f'<rect {place} width="{0.8 * step:.1f}" height="{height:.1f}" fill="{colour}"/>')
    return "".join(shapes)


def months_card(view: View, period: Period, series: Series, indicators: Sequence[Indicator]) -> Child:
    months = list(zip(period.months, series.months, strict=True))[::-1]
    rows = pd.DataFrame({"month": f"{m.first:%Y-%m}", "period": m, **cells(totals, indicators)} for m, totals in months)
    month = Column("month", "Month", lambda row: link(row["period"].name, view.changed(**row["period"].document)))
    listing = table(view, "months", rows, [month, *(column(each, detailed=False) for each in indicators)])
    return card("Month by month", listing, quiet("The bars above are these months, the latest on the right."))


def cells(totals: Totals, indicators: Sequence[Indicator]) -> dict[str, object]:
    """A row's part of a table that has a `column` for each of these."""
    return {"totals": totals} | {_key(each): each.value(totals) for each in indicators}


def column(indicator: Indicator, *, detailed: bool = True) -> Column:
    """A row that has `gaps` is marked beside each figure that they bear on."""

    def show(row: Row) -> Child:
        detail = indicator.detail(row["totals"]) if detailed or indicator in (OVERDUE, RISK_USED) else ""
        gaps = row["gaps"][indicator.gaps] if "gaps" in row else []
        mark = html.Span(hint("?", " ".join(gaps).replace("`", "")), className="badge warning")
        return [mark if gaps else None, " ", indicator.shown(row["totals"]), html.Small(detail) if detail else None]

    return Column(_key(indicator), indicator.title, show, style="number")


def _key(indicator: Indicator) -> str:
    return indicator.title.lower().replace(" ", "_")
