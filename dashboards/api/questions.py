"""The API's questions: why, what if, forecast and plan. Each answers as its command does with --json."""

import io
import json
from typing import Any

import flask
from werkzeug import exceptions

from riskmon.dashboards.api.asking import Sites, number, whole_number
from riskmon.dashboards.report import FORMATS, file_name, make_pack
from riskmon.monitor.decisions.changes import read_changes
from riskmon.monitor.decisions.forecast import DEFAULT_DAYS, forecast, forecast_document
from riskmon.monitor.decisions.moments import read_moment
from riskmon.monitor.decisions.plan import MEETING_DAYS, plan_document
from riskmon.monitor.decisions.whatif import what_if_document
from riskmon.monitor.decisions.why import why, why_document
from riskmon.monitor.results.summary import with_warnings
from riskmon.monitor.store.decisions import read_decisions

_MOST_BYTES = 1 << 20
_PLAN_KEYS = ("budget", "with", "without", "under", "of", "meeting")


def _plan_options() -> dict[str, Any]:
    asked = flask.request.args
    return {
        "budget": number("budget"),
        "forced_in": asked.getlist("with"),
        "forced_out": asked.getlist("without"),
        "under": asked.get("under"),
        "of": asked.get("of", ""),
        "meeting": whole_number("meeting", MEETING_DAYS),
    }


def add_questions(api: flask.Blueprint, sites: Sites) -> None:
    @api.get("/v1/sites/<site_id>/why")
    def explain(site_id: str) -> dict[str, Any]:
        snapshot = sites.asked(site_id, "to", "from")
        if "from" not in flask.request.args:
            raise exceptions.BadRequest("Give the earlier moment as `from`.")
        start = read_moment(snapshot.results.calendar, flask.request.args["from"])
        return sites.answer(site_id, with_warnings(why_document(why(snapshot.results, start)), snapshot))

    @api.route("/v1/sites/<site_id>/whatif", methods=["GET", "POST"])
    def whatif(site_id: str) -> dict[str, Any]:
        request = flask.request
        if request.method == "POST":
            request.max_content_length = _MOST_BYTES
            snapshot, body = sites.asked(site_id, "on"), request.get_data(as_text=True)
            return sites.answer(site_id, what_if_document(snapshot, read_changes(body, "body")))
        snapshot = sites.asked(site_id, "on", "out", "restore", "activity", "hours")
        changes: dict[str, object] = {key: request.args.getlist(key) for key in ("out", "restore")}
        changes["activities"] = request.args.getlist("activity")
        if "hours" in request.args:
            changes["hours"] = request.args["hours"]
        tried = read_changes(json.dumps(changes, ensure_ascii=False), "")
        return sites.answer(site_id, what_if_document(snapshot, tried))

    @api.get("/v1/sites/<site_id>/forecast")
    def look_ahead(site_id: str) -> dict[str, Any]:
        snapshot, days = sites.asked(site_id, "on", "days"), whole_number("days", DEFAULT_DAYS)
        found = forecast_document(forecast(snapshot.results, days))
        return sites.answer(site_id, with_warnings(found, snapshot))

    @api.get("/v1/sites/<site_id>/plan")
    def choose(site_id: str) -> dict[str, Any]:
        snapshot = sites.asked(site_id, "on", *_PLAN_KEYS)
        found = plan_document(snapshot.results, **_plan_options())
        return sites.answer(site_id, with_warnings(found, snapshot))

    @api.get("/v1/sites/<site_id>/report.html", defaults={"suffix": "html"})
    @api.get("/v1/sites/<site_id>/report.xlsx", defaults={"suffix": "xlsx"})
    def report(site_id: str, suffix: str) -> flask.Response:
        snapshot, since = sites.asked(site_id, "on", "since", *_PLAN_KEYS), flask.request.args.get("since")
        pack = make_pack(snapshot, read_decisions(sites.store, site_id), since, **_plan_options())
        content = io.BytesIO(FORMATS[suffix](pack))
        return flask.send_file(content, as_attachment=True, download_name=file_name(pack, suffix))
