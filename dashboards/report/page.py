"""The pack as one HTML page, which runs and fetches nothing."""

from typing import Any

import jinja2

from riskmon.dashboards.components.widgets import money
from riskmon.dashboards.report.pack import Pack
from riskmon.dashboards.report.section import Kind
from riskmon.dashboards.report.sections import DECISIONS, STATUS, TREND, sections
from riskmon.dashboards.report.trend import trend_marks
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.why import amount
from riskmon.monitor.results.warnings import warnings_of

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("riskmon.dashboards.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(pack: Pack) -> bytes:
    site = pack.results.site
    text = TEMPLATES.get_template("page.html").render(
        name=site.name or site.id,
        day=wording.day(pack.results.day),
        since=wording.day(pack.since),
        status=pack.results.worst_status,
        warnings=warnings_of(pack.snapshot),
        sections=sections(pack),
        chart=trend_marks(pack),
        show=lambda value, kind: _shown(value, kind, site.currency),
        STATUS=STATUS,
        TREND=TREND,
        DECISIONS=DECISIONS,
    )
    return text.encode(errors="replace")


def _shown(value: Any, kind: Kind, currency: str) -> str:
    if value is None or (kind in ("count", "times", "change") and abs(value) < 1e-12):
        return "–"
    match kind:
        case "date":
            return wording.day(value)
        case "count":
            return f"{value:,.0f}"
        case "figure":
            return wording.figure(value)
        case "percent":
            return wording.percent(value)
        case "money":
            return money(value, currency)
        case "times":
            return "<0.001×" if 0 < value < 0.001 else wording.multiple(value, 1)
        case "change":
            return amount(value, 1)
    return str(value)
