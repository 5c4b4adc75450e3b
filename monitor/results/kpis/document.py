"""The document of `riskmon kpis`. Its keys are a promise: add, but never rename or remove."""

from typing import Any

from riskmon.monitor.results.kpis.figures import EVERY_INDICATOR
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.kpis.review import Review, Series, SiteReview
from riskmon.monitor.results.kpis.totals import SUPPORTING, TIERS, Totals
from riskmon.monitor.results.summary import warning_keys


def kpis_document(review: Review, page: slice = slice(None)) -> dict[str, Any]:
    """`fleet` is for all the sites, even where only a `page` of them is listed."""
    gaps = {each.gaps: review.gaps(each.gaps) for each in EVERY_INDICATOR}
    return {
        **review.period.document,
        "total": len(review.sites),
        "fleet": _series(review.whole, review.period) | {"gaps": gaps},
        "sites": {each.id: _site(each) for each in review.sites[page]},
    }


def _site(site: SiteReview) -> dict[str, Any]:
    barriers = {id_: {"name": site.results.site.label(id_), **_barrier(each)} for id_, each in site.barriers.items()}
    doubts = warning_keys(site.snapshot)
    return {
        "name": site.name,
        "region": site.results.site.region or None,
        **_series(site.whole, site.period),
        "barriers": barriers,
        "gaps": site.gaps,
        "stale": doubts["stale"],
        "doubtful": doubts["doubtful"] or bool(site.doubts),
        "warnings": site.doubts + doubts["warnings"],
    }


def _series(series: Series, period: Period) -> dict[str, Any]:
    months = [month.document | _whole(totals) for month, totals in zip(period.months, series.months, strict=True)]
    return _whole(series.totals) | {"months": months}


def _whole(totals: Totals) -> dict[str, Any]:
    return {
        "incidents": {tier: int(totals.incidents(tier)) for tier in TIERS},
        "incident_rates": {tier: totals.rate(tier) for tier in TIERS},
        "work_hours": totals.work_hours or None,
        "risk_used": totals.risk_used,
        "hours_watched": totals.hours_watched,
        "hours_stopped": totals.hours_stopped,
        **_barrier(totals),
    }


def _barrier(totals: Totals) -> dict[str, Any]:
    return {
        "on_time": totals.on_time,
        "failed": totals.failed,
        "demands": int(totals.demands),
        "hours_out": totals.hours_out,
        **{name: int(getattr(totals, name)) for name in SUPPORTING},
    }
