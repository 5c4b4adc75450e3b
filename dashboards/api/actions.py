"""The routes that list, raise and close actions."""

from collections.abc import Mapping
from typing import Any

import flask
from werkzeug import exceptions

from riskmon.dashboards.access.gate import caller
from riskmon.dashboards.api.asking import Sites, only
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.decisions.actions import tidy
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service.actions import action_document, checked_promise
from riskmon.monitor.store.actions import actions, add_action, close_action, read_actions
from riskmon.monitor.store.audit import LoggedWrite

_MOST_BYTES = 1 << 16
_RAISING = dict.fromkeys(("title", "owner", "due", "origin", "barrier", "work_order", "by"), str)


def add_actions(api: flask.Blueprint, sites: Sites) -> None:
    def to_change(site_id: str) -> Snapshot:
        snapshot = sites.find(site_id)[1]
        if not caller().may(CONTRIBUTOR, site_id):
            raise exceptions.Forbidden("This needs the contributor role at this site.")
        only()
        return snapshot

    @api.get("/v1/sites/<site_id>/actions")
    def list_actions(site_id: str) -> dict[str, Any]:
        today = sites.find(site_id)[1].results.day
        only("origin")
        origin = flask.request.args.get("origin")
        with sites.store.reading() as connection:
            listed = [each for each in read_actions(connection, site_id) if origin in (None, each.origin)]
        return {"site": site_id, "actions": [action_document(each, today) for each in listed]}

    @api.post("/v1/sites/<site_id>/actions")
    def raise_action(site_id: str) -> dict[str, Any]:
        snapshot, given = to_change(site_id), _body(_RAISING)
        with sites.store.reading() as connection:
            promise, warnings = checked_promise(connection, snapshot, given)
        with sites.store.writing(site_id) as connection:
            number = add_action(LoggedWrite(connection, _who(given), sites.clock()), site_id, promise)
            [action] = read_actions(connection, site_id, actions.c.id == number)
        return action_document(action, snapshot.results.day) | {"warnings": warnings}

    @api.post("/v1/sites/<site_id>/actions/<int(max=2000000000):number>/close")
    def end_action(site_id: str, number: int) -> dict[str, Any]:
        snapshot, given = to_change(site_id), _body({"note": str, "dropped": bool, "by": str})
        own = actions.c.id == number
        with sites.store.writing(site_id) as connection:
            if not read_actions(connection, site_id, own):
                raise exceptions.NotFound(f"This site has no action {number}.")
            write = LoggedWrite(connection, _who(given), sites.clock())
            close_action(write, site_id, number, given.get("note", ""), dropped=given.get("dropped", False))
            [action] = read_actions(connection, site_id, own)
        return action_document(action, snapshot.results.day)


def _who(given: Mapping[str, str]) -> str:
    if not (who := caller().name if caller().kind else tidy("by", given.get("by", ""))):
        raise exceptions.BadRequest("With no sign-in, give your name as `by`.")
    return who


def _body(types: Mapping[str, type]) -> dict[str, Any]:
    """The request's JSON object, whose keys must be among these. A null is as if it were left out."""
    flask.request.max_content_length = _MOST_BYTES
    if not isinstance(body := flask.request.get_json(silent=True), dict):
        raise exceptions.BadRequest("Send a JSON object, with Content-Type: application/json.")
    for key, value in body.items():
        if key not in types:
            raise exceptions.BadRequest(f"Unknown key '{key}'. Use: {', '.join(types)}.")
        if not isinstance(value, types[key] | None):
            raise exceptions.BadRequest(f"Give '{key}' as {'text' if types[key] is str else 'true or false'}.")
    return {key: value for key, value in body.items() if value is not None}
