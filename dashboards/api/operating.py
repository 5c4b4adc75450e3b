"""The routes for operating with a degraded barrier: the handover, and operational risk assessments."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flask
from werkzeug import exceptions

from riskmon.connectors.table import plain
from riskmon.dashboards.access.gate import caller
from riskmon.dashboards.api.asking import Sites, only
from riskmon.monitor.access.approval import grant_of
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.decisions.handover import handover
from riskmon.monitor.decisions.requests import KEYS, read_request
from riskmon.monitor.results.summary import with_warnings
from riskmon.monitor.service import permissions
from riskmon.monitor.store import assessments
from riskmon.monitor.store.audit import LoggedWrite

_MOST_BYTES = 1 << 16
_ONE = "/v1/sites/<site_id>/assessments/<int(max=2000000000):number>"


def add_operating(api: flask.Blueprint, sites: Sites) -> None:
    @contextmanager
    def writing(site_id: str, given: dict[str, str]) -> Iterator[LoggedWrite]:
        if not (who := caller().name if caller().kind else given.get("by", "").strip()[:100]):
            raise refusal("with no sign-in, give your name as `by`.")
        with sites.store.writing(site_id) as connection:
            yield LoggedWrite(connection, who, sites.clock())
        sites.find(site_id)[0].catch_up(sites.clock)

    def forbid_without_grant(site_id: str) -> None:
        with sites.store.reading() as connection:
            if caller().kind and not grant_of(connection, caller(), site_id):
                raise exceptions.Forbidden("You may not approve assessments at this site. An admin can let a person.")

    @api.get("/v1/sites/<site_id>/handover")
    def hand_over(site_id: str) -> dict[str, Any]:
        snapshot = sites.asked(site_id, "on")
        return sites.answer(site_id, with_warnings(handover(snapshot.results, snapshot.moment), snapshot))

    @api.get("/v1/sites/<site_id>/assessments")
    def listing(site_id: str) -> dict[str, Any]:
        only()
        sites.find(site_id)
        with sites.store.reading() as connection:
            found = assessments.read_permissions(connection, site_id)
        return {"assessments": [permissions.permission_document(each, sites.clock()) for each in found]}

    @api.get(_ONE)
    def one(site_id: str, number: int) -> dict[str, Any]:
        only()
        snapshot, now = sites.find(site_id)[1], sites.clock()
        with sites.store.reading() as connection:
            try:
                asked = assessments.read_permission(connection, site_id, number)
            except InputError as error:
                raise exceptions.NotFound(str(error)) from None
            sheet = assessments.stored_sheet(connection, number)
        if asked.state(now) == assessments.WAITING:
            sheet = permissions.sheet_now(snapshot, asked, now)
        return permissions.permission_document(asked, now) | {"sheet": sheet}

    @api.post("/v1/sites/<site_id>/assessments")
    def ask(site_id: str) -> dict[str, Any]:
        snapshot, now = sites.find(site_id)[1], sites.clock()
        if not caller().may(CONTRIBUTOR, site_id):
            raise exceptions.Forbidden("A request needs the contributor role at this site.")
        request = read_request(snapshot.results, given := _body(*KEYS), now)
        sheet = permissions.sheet_now(snapshot, request, now)
        with writing(site_id, given) as write:
            number = permissions.ask(write, snapshot.results.site, caller(), request, sheet)
        return one(site_id, number)

    @api.post(f"{_ONE}/approve")
    def approve(site_id: str, number: int) -> dict[str, Any]:
        snapshot, given, now = sites.find(site_id)[1], _body("status"), sites.clock()
        with sites.store.reading() as connection:
            asked = permissions.waiting(connection, site_id, number, now)
        if caller().id != asked.requester_id:  # who is told why not
            forbid_without_grant(site_id)
        sheet = permissions.sheet_now(snapshot, asked, now)
        if given.get("status") != sheet["status"]:
            raise exceptions.Conflict(f"This would bring the status {sheet['status']}. Give that as `status`.")
        with writing(site_id, given) as write:
            permissions.approve(write, snapshot, caller(), asked, sheet)
        return one(site_id, number)

    @api.post(f"{_ONE}/close")
    def close(site_id: str, number: int) -> dict[str, Any]:
        snapshot = sites.find(site_id)[1]
        if not caller().may(CONTRIBUTOR, site_id):
            forbid_without_grant(site_id)
        with writing(site_id, given := _body("reason")) as write:
            permissions.close(write, snapshot, caller(), number, " ".join(given.get("reason", "").split())[:500])
        return one(site_id, number)


def _body(*keys: str) -> dict[str, str]:
    only()
    flask.request.max_content_length = _MOST_BYTES
    given = flask.request.get_json()
    if not isinstance(given, dict) or not all(isinstance(each, str) for each in given.values()):
        raise exceptions.BadRequest("The body must be a JSON object whose values are text.")
    if unknown := given.keys() - {*keys, "by"}:
        raise exceptions.BadRequest(f"Unknown key '{min(unknown)}'. Use: {', '.join(keys)}.")
    return {key: plain(text) for key, text in given.items()}
