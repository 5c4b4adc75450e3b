"""The routes about many sites: how they stand, their barriers by type, and their indicators."""

import io
from typing import Any

import flask

from riskmon.dashboards.api.asking import Sites, only, whole_number
from riskmon.dashboards.components.fleet import Chosen, choose
from riskmon.dashboards.components.freshness import warnings, why_not_monitored
from riskmon.dashboards.report.indicators import report_file, report_name
from riskmon.monitor.common import wording
from riskmon.monitor.results.fleet.barrier_types import BarrierType, barrier_types
from riskmon.monitor.results.fleet.standing import named, regions, site_standing
from riskmon.monitor.results.kpis.document import kpis_document
from riskmon.monitor.results.kpis.periods import read_period
from riskmon.monitor.results.kpis.review import Review
from riskmon.monitor.results.record import Comparison
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.summary import warning_keys
from riskmon.monitor.service.catching_up import CATCHING_UP
from riskmon.monitor.store.latest import LastKnown

_KPI_KEYS = ("from", "to", "month", "site", "region")
_KPI_PAGE = 100


def add_fleet(api: flask.Blueprint, sites: Sites) -> None:
    def chosen() -> Chosen:
        asked = flask.request.args
        among = [sites.find(asked["site"])] if "site" in asked else sites.all()
        return choose(among, asked.get("region", ""))

    def doubted(found: Chosen) -> set[str]:
        now = sites.clock()
        return {site[1].results.site.id for site in found.sites if warnings(*site, now)}

    def review() -> Review:
        return chosen().review(read_period(*map(flask.request.args.get, ("from", "to", "month"))), sites.clock())

    @api.get("/v1/sites")
    def fleet() -> dict[str, Any]:
        only("region", "offset", "limit")
        found = chosen()
        in_doubt = doubted(found)
        by_region = regions([(each.results, each.results.site.id in in_doubt) for _, each in found.sites])
        return {
            "total": len(found.sites),
            "sites": [sites.answer_for(*site, _standing(site[1])) for site in found.sites[_page(len(found.sites))]],
            "regions": [vars(each) | {"worst_status": each.worst_status} for each in by_region],
            "not_monitored": _not_monitored(found),
        }

    @api.get("/v1/barrier-types")
    def types() -> dict[str, Any]:
        only("region", "type")
        found = chosen()
        by_name = {each.name: each for each in barrier_types(snapshot.results for _, snapshot in found.sites)}
        wanted, in_doubt = flask.request.args.get("type"), doubted(found)
        listed = [by_name[named(by_name, wanted, "type")]] if wanted else by_name.values()
        return {"types": [_type(each, in_doubt) for each in listed], "not_monitored": _not_monitored(found)}

    @api.get("/v1/kpis")
    def kpis() -> dict[str, Any]:
        only(*_KPI_KEYS, "offset", "limit")
        return kpis_document(review(), _page(_KPI_PAGE))

    @api.get("/v1/kpis.html", defaults={"suffix": "html"})
    @api.get("/v1/kpis.xlsx", defaults={"suffix": "xlsx"})
    def kpi_report(suffix: str) -> flask.Response:
        only(*_KPI_KEYS)
        found = review()
        content = io.BytesIO(report_file(found, suffix))
        return flask.send_file(content, as_attachment=True, download_name=report_name(found, suffix))


def _page(usual: int) -> slice:
    first = whole_number("offset", 0)
    return slice(first, first + whole_number("limit", max(usual, 1), 1))


def _standing(snapshot: Snapshot) -> dict[str, Any]:
    results, standing = snapshot.results, site_standing(snapshot.results)
    return {
        "site": results.site.id,
        "on": str(results.day),
        "name": results.site.name or results.site.id,
        "operating_risk": results.risk,
        "peak": standing.peak,
        "status": results.status,
        "worst_status": standing.worst_status,
        "study_only": results.study_only,
        "region": results.site.region or None,
        "baseline": results.model.baseline,
        "times_baseline": standing.multiple,
        "scenarios_with_target": standing.scenarios,
        "scenarios_over_target": standing.over_target,
        "design_gaps": standing.design_gaps,
        "updated_at": wording.utc(snapshot.moment),
        **warning_keys(snapshot),
    }


def _not_monitored(found: Chosen) -> list[dict[str, Any]]:
    behind = [
        {"folder": monitor.folder.name, "errors": [CATCHING_UP], "stored": _stored(stored)}
        for monitor, stored in found.behind
    ]
    return [*({"folder": each.folder.name, "errors": why_not_monitored(each)} for each in found.broken), *behind]


def _stored(stored: LastKnown) -> dict[str, Any]:
    keys = ("name", "region", "status", "worst_status", "operating_risk", "baseline")
    which = {"site": stored.site_id, "updated_at": wording.utc(stored.checked_at)}
    return which | {key: vars(stored)[key] for key in keys}


def _type(found: BarrierType, in_doubt: set[str]) -> dict[str, Any]:
    own = [
        {"site": each.site, "barriers": each.barriers, **_record(each.failures, each.trials)}
        | {"bad": each.is_bad, "doubtful": each.site in in_doubt}
        for each in found.sites
    ]
    pooled = {"bad": found.failures.is_bad, "only_when_pooled": found.only_when_pooled, "finding": found.finding}
    return {"type": found.name, **_record(found.failures, found.trials), **pooled, "sites": own}


def _record(failures: Comparison, trials: int) -> dict[str, Any]:
    return {
        "trials": trials,
        "failures": failures.seen,
        "expected_failures": failures.expected,
        "factor": failures.factor,
        "chance_study_wrong": failures.chance_wrong,
        "window_days": failures.days,
    }
