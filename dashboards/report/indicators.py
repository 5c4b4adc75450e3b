"""The report of indicators for a site or a fleet, as a page and as a workbook."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from riskmon.dashboards.components.indicators import BARS_HEIGHT, BARS_WIDTH, bars
from riskmon.dashboards.report.files import sealed
from riskmon.dashboards.report.page import TEMPLATES
from riskmon.dashboards.report.section import Field, Section
from riskmon.dashboards.report.workbook import sheets
from riskmon.monitor.common import wording
from riskmon.monitor.results.kpis.figures import (
    EVERY_INDICATOR,
    HOW_TO_READ,
    OF_A_BARRIER,
    OF_A_SITE,
    ON_TIME,
    OVERDUE,
    Indicator,
    shown,
    trouble,
)
from riskmon.monitor.results.kpis.review import Review, SiteReview
from riskmon.monitor.results.kpis.rows import SORTS, rows_behind
from riskmon.monitor.results.kpis.totals import SUPPORTING, Totals

_PRINTED_SITES, _PRINTED_ROWS = 50, 31
_ROWS_KEYS = {
    "tests": "Those that failed or were missed come first.",
    "outages": "The longest come first. Where those of one barrier overlap, its hours out count them once.",
    "days": "The days with the most risk come first.",
}


def report_name(review: Review, suffix: str) -> str:
    about = review.sites[0].id if review.is_of_one_site else review.region or "fleet"
    first, last = review.period
    when = f"{first:%Y-%m}" if review.period.is_month else f"{first}-to-{last}"
    return re.sub(r"[^\w.-]", "-", f"{about[:100]}-indicators-{when}.{suffix}")


def report_file(review: Review, suffix: str) -> bytes:
    """The page for the suffix `html`, and the workbook for `xlsx`."""
    return sealed(_page(review) if suffix == "html" else _workbook(review), suffix)


def _page(review: Review) -> bytes:
    figures = [
        {
            "title": each.title,
            "value": each.shown(review.whole.totals),
            "detail": review.detail(each),
            "gaps": _gaps(review, each),
            "bars": bars([each.value(month) for month in review.whole.months], each),
        }
        for each in EVERY_INDICATOR
    ]
    text = TEMPLATES.get_template("indicators.html").render(
        name=review.title,
        when=review.when,
        made=_made(review),
        figures=figures,
        how_to_read=HOW_TO_READ,
        box=f"0 0 {BARS_WIDTH} {BARS_HEIGHT}",
        sections=_sections(review),
        show=_shown,
    )
    return text.encode(errors="replace")


def _shown(value: Any, kind: str) -> str:
    return str(value or "") if kind == "text" else wording.day(value) if kind == "date" else shown(value, kind)


def _workbook(review: Review) -> bytes:
    sections, totals = _sections(review), review.whole.totals
    lines = [("Indicators", f"{review.title}, {review.when}"), ("Evidence", _made(review))]
    for each in EVERY_INDICATOR:
        detail = review.detail(each)
        told = [each.shown(totals) + f" ({detail})" * bool(detail), _gaps(review, each)]
        lines.append((each.title, ". ".join(filter(None, told))))
    lines += [("How to read it", HOW_TO_READ), *((each.title, each.key) for each in sections if each.key)]
    return sheets(lines, sections)


def _made(review: Review) -> str:
    today = max((each.results.day for each in review.sites), default=None)
    return f"As known on {wording.day(today)}. Late evidence can change a past month." if today else "There is no site."


def _gaps(review: Review, indicator: Indicator) -> str:
    return " ".join(review.gaps(indicator.gaps)).replace("`", "")


def _sections(review: Review) -> list[Section]:
    months = [Field("Month", [each.name for each in review.period.months]), *_fields(review.whole.months, OF_A_SITE)]
    by_site = [] if review.is_of_one_site else _by_site(review)
    return [Section("Months", [], months), *by_site, _by_barrier(review), *(_rows(review, sort) for sort in SORTS)]


def _fields(totals: Sequence[Totals], printed: Sequence[Indicator]) -> list[Field]:
    """The workbook also has the other indicators of the same things, and the counts behind the shares."""
    others = [each for each in EVERY_INDICATOR if each not in printed] if printed is OF_A_SITE else []
    figures = [Field(i.title, [i.value(each) for each in totals], i.unit, i in printed) for i in (*printed, *others)]
    counts = {name.replace("_", " ").capitalize(): [getattr(each, name) for each in totals] for name in SUPPORTING}
    del counts[OVERDUE.title]
    counts["Tests done on time"] = counts.pop(ON_TIME.title)  # which is the share's header
    return figures + [Field(header, values, "count", printed=False) for header, values in counts.items()]


def _by_site(review: Review) -> list[Section]:
    sites, months = review.sites, review.period.months
    fields = [
        Field("Site", [each.name for each in sites]),
        Field("Region", [each.results.site.region for each in sites], printed=False),
        *_fields([each.whole.totals for each in sites], OF_A_SITE),
        Field("In doubt", [_in_doubt(each) for each in sites]),
        Field("Why", [" ".join(each.every_gap).replace("`", "") for each in sites], printed=False),
    ]
    trend = [
        Field("Site", [each.name for each in sites for _ in months]),
        Field("Month", [month.first for _ in sites for month in months], "date"),
        *_fields([month for each in sites for month in each.whole.months], OF_A_SITE),
    ]
    first = Section(
        "Sites",
        [],
        fields,
        "The most risk used comes first. The workbook says why a figure is in doubt.",
        _PRINTED_SITES,
    )
    return [first, Section("Sites by month", [], trend, most=0)]


def _in_doubt(site: SiteReview) -> str:
    return ", ".join(key.replace("_", " ") for key, texts in site.gaps.items() if texts).capitalize()


def _by_barrier(review: Review) -> Section:
    rows = [(site, id_, totals) for site in review.sites for id_, totals in site.barriers.items()]
    rows.sort(key=lambda row: trouble(row[2]))
    fields = [
        Field("Site", [site.name for site, *_ in rows], printed=not review.is_of_one_site),
        Field("Barrier", [site.results.site.label(id_) for site, id_, _ in rows]),
        *_fields([totals for *_, totals in rows], OF_A_BARRIER),
        Field("About its tests", [_about_tests(totals) for *_, totals in rows]),
    ]
    return Section("Barriers", [], fields, "Those with failures, outages and missed tests come first.", _PRINTED_ROWS)


def _about_tests(totals: Totals) -> str:
    return "; ".join(filter(None, [ON_TIME.detail(totals), OVERDUE.detail(totals)]))


def _rows(review: Review, sort: str) -> Section:
    rows = [(site, row) for site in review.sites for row in rows_behind(site.counting, review.period, sort)]
    rows.sort(key=lambda pair: (not pair[1].adverse, -(pair[1].amount or 0), date.max - pair[1].day))
    fields = [
        Field("Site", [site.name for site, _ in rows], printed=not review.is_of_one_site),
        Field("First due" if sort == "tests" else "Date", [row.day for _, row in rows], "date"),
        Field("Counted as", [row.counted for _, row in rows]),
    ]
    if sort != "days":
        barriers = [", ".join(map(site.results.site.label, row.barriers)) for site, row in rows]
        fields[2:2] = [Field("Barrier", barriers), Field("Target", [row.target for _, row in rows])]
        fields += [
            Field("Id", [row.id for _, row in rows]),
            Field("Source", [r.source for _, r in rows], printed=False),
        ]
    if sort in ("days", "outages"):
        amounts = [row.amount for _, row in rows]
        fields.append(Field("Risk used", amounts, "times") if sort == "days" else Field("Hours", amounts, "hours"))
    lead = ["None is on record for this period."] * (not rows)
    return Section(SORTS[sort], lead, fields, _ROWS_KEYS.get(sort, "") if rows else "", _PRINTED_ROWS)
