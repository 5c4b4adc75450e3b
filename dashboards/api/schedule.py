"""The route that gives the schedule, with one bar moved or its safest slot found."""

from typing import Any

import flask

from riskmon.dashboards.api.asking import Sites, whole_number
from riskmon.monitor.decisions.schedule.document import KEYS, answer, read_asked, schedule_document
from riskmon.monitor.decisions.schedule.weeks import AS_PLANNED, DEFAULT_DAYS, MOST_DAYS, schedule
from riskmon.monitor.results.summary import with_warnings


def add_schedule(api: flask.Blueprint, sites: Sites) -> None:
    @api.get("/v1/sites/<site_id>/schedule")
    def coming_weeks(site_id: str) -> dict[str, Any]:
        snapshot, given = sites.asked(site_id, "on", "days", "course", *KEYS), flask.request.args
        asked = read_asked(snapshot.results.calendar, given, snapshot.moment)
        days = whole_number("days", DEFAULT_DAYS, 1, MOST_DAYS)
        weeks = schedule(snapshot.results, days, given.get("course", AS_PLANNED))
        document = schedule_document(weeks, answer(weeks, asked) if asked else None)
        return sites.answer(site_id, with_warnings(document, snapshot))
