"""The routes that read what the monitor has worked out, and what it holds."""

from typing import Any

import flask
import pandas as pd
from werkzeug import exceptions

from riskmon.dashboards.access.gate import caller
from riskmon.dashboards.api.asking import Sites, only, whole_number
from riskmon.monitor.alerts.listing import alerts_document
from riskmon.monitor.common.errors import suggestion
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.summary import (
    people_summary,
    record_summary,
    summary,
    trend_days,
    warning_keys,
    with_warnings,
)
from riskmon.monitor.site.fields import iso_day
from riskmon.monitor.store import audit
from riskmon.monitor.store.reported import beside_trend, read_reported
from riskmon.monitor.studies.documents import studies_document

_PAGE, _LARGEST_PAGE = 1000, 10_000
_BARRIER_KEYS = ["id", "name", "pfd", "design_pfd", "effectiveness", "out", "cost", "rbr", "cbr"]
_BARRIER_KEYS += ["risk_as_designed", "risk_if_failed"]


def add_reading(api: flask.Blueprint, sites: Sites) -> None:
    def answer(snapshot: Snapshot, **content: object) -> dict[str, Any]:
        return sites.answer(snapshot.results.site.id, _document(snapshot, content))

    @api.get("/v1/sites/<site_id>")
    def evaluate(site_id: str) -> dict[str, Any]:
        return sites.answer(site_id, summary(sites.asked(site_id, "on")))

    @api.get("/v1/sites/<site_id>/trend")
    def trend(site_id: str) -> dict[str, Any]:
        snapshot = sites.asked(site_id, "to", "from")
        results = snapshot.results
        try:
            first = iso_day(flask.request.args.get("from") or str(results.site.start))
        except ValueError as error:
            raise exceptions.BadRequest(f"from: {error}") from None
        if "from" in flask.request.args and "to" in flask.request.args and first > results.day:
            raise exceptions.BadRequest("`from` is later than `to`. Swap them.")
        with sites.store.reading() as connection:
            days = trend_days(beside_trend(results.trend, read_reported(connection, site_id)))
        chosen = _records(days[days["date"] >= str(first)])
        return answer(snapshot, baseline=results.model.baseline, limits=dict(results.model.limits), days=chosen)

    @api.get("/v1/sites/<site_id>/barriers")
    def barriers(site_id: str) -> dict[str, Any]:
        snapshot = sites.asked(site_id, "on")
        return answer(snapshot, barriers=_records(snapshot.results.barriers.reset_index()[_BARRIER_KEYS]))

    @api.get("/v1/sites/<site_id>/record")
    def record(site_id: str) -> dict[str, Any]:
        return sites.answer(site_id, record_summary(sites.asked(site_id, "on")))

    @api.get("/v1/sites/<site_id>/studies")
    def studies(site_id: str) -> dict[str, Any]:
        snapshot = sites.asked(site_id, "on")
        return sites.answer(site_id, with_warnings(studies_document(snapshot.results), snapshot))

    @api.get("/v1/sites/<site_id>/consequences")
    def consequences(site_id: str) -> dict[str, Any]:
        return sites.answer(site_id, people_summary(sites.asked(site_id, "on")))

    @api.get("/v1/sites/<site_id>/evidence")
    def evidence(site_id: str) -> dict[str, Any]:
        only("kind", "offset", "limit")
        snapshot, kind = sites.find(site_id)[1], flask.request.args.get("kind", "")
        if kind not in KINDS:
            raise exceptions.BadRequest(f"Give the `kind` of rows. {suggestion(kind, KINDS)}")
        rows, first = snapshot.results.evidence.records[kind].rows, whole_number("offset", 0)
        page = rows.iloc[first : first + whole_number("limit", _PAGE, 1, _LARGEST_PAGE)]
        return answer(snapshot, total=len(rows), rows=_records(page[[*KINDS[kind].names, "file", "line"]]))

    @api.get("/v1/sites/<site_id>/alerts")
    def alerts(site_id: str) -> dict[str, Any]:
        only()
        site = sites.find(site_id)[1].results.site
        with sites.store.reading() as connection:
            return alerts_document(connection, site, sites.clock())

    @api.get("/v1/audit-log")
    def audit_log() -> dict[str, Any]:
        only("before", "limit")
        if not (own := caller().administers):
            raise exceptions.Forbidden("The audit log needs the admin role.")
        most, before = whole_number("limit", _PAGE, 1, _LARGEST_PAGE), whole_number("before", 0)
        with sites.store.reading() as connection:
            return {"entries": audit.entries(connection, own, most, before)}


def _document(snapshot: Snapshot, content: dict[str, Any]) -> dict[str, Any]:
    return {"site": snapshot.results.site.id, "on": str(snapshot.results.day), **content, **warning_keys(snapshot)}


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """JSON has no NaN or infinity."""
    usable = table.notna() & ~table.isin([float("inf"), float("-inf")])
    return table.astype(object).where(usable, None).to_dict("records")
