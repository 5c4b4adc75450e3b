"""The route by which another system pushes rows to a feed."""

import hmac
import os
from collections.abc import Callable, Sequence
from typing import Any

import flask
from werkzeug import exceptions

from riskmon.connectors.files import Content
from riskmon.dashboards.access.gate import bearer_token, caller, unauthorised
from riskmon.monitor.access.roles import CONTRIBUTOR, NOBODY, VIEWER
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.rows import PUSH
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.service import intake
from riskmon.monitor.service.catching_up import caught_up
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.store.database import StoreError

_TYPES = ("application/json", "application/x-ndjson", "text/csv")
METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")  # all of them, or the dashboard's own catch-all would answer
NO_SUCH_ADDRESS = "There is no such address. /api/v1/openapi.json lists them."
_MOST_LISTED = 100


def add_push(api: flask.Blueprint, monitors: Sequence[SiteMonitor], clock: Callable[[], float]) -> None:
    """Add the push route. It is given every site, since a feed's own token needs no role."""

    @api.route("/v1/sites/<site_id>/<kind>", methods=METHODS)
    def push(site_id: str, kind: str) -> tuple[dict[str, Any], int]:
        monitor, snapshot = caught_up(monitors, site_id, clock) or (None, None)
        states = [each for each in snapshot.feeds if each.feed.push and each.feed.kind == kind] if snapshot else []
        (state, who), now = _authorised(site_id, kind, states), clock()
        assert monitor and snapshot
        name = f"push of {snapshot.results.calendar.local(now):%Y-%m-%d %H.%M.%S}"
        try:
            delivery = intake.read_delivery(snapshot, state, Content(name, _body(), now))
            intake.accept(monitor, delivery, PUSH, clock, who)
        except InputError as error:
            raise exceptions.BadRequest(f"The body cannot be read, and nothing was stored. {error}") from None
        except StoreError:
            raise exceptions.ServiceUnavailable("The database failed, and nothing was stored. Try again.") from None
        return _answer(delivery)


def _authorised(site_id: str, kind: str, states: Sequence[FeedState]) -> tuple[FeedState, str]:
    """The feed, and who pushes to it. A stranger learns nothing of which sites there are."""
    who, pushing = caller(), flask.request.method == "POST"
    tokens = [os.environ.get(state.feed.token_env or "", "").strip() for state in states]
    given = bearer_token(flask.request) or ""
    for state, token in zip(states, tokens, strict=True):
        same = hmac.compare_digest(given.encode("latin-1", "replace"), os.fsencode(token))
        if same and token and pushing:
            return state, f"The token in {state.feed.token_env}"
    if who is NOBODY:
        raise unauthorised()
    if kind not in KINDS:
        raise exceptions.NotFound(NO_SUCH_ADDRESS)
    if not pushing:
        raise exceptions.MethodNotAllowed(["POST"], f"Push rows with POST, or read them at evidence?kind={kind}.")
    if not states or not who.may(VIEWER, site_id):
        raise exceptions.NotFound(f"No site '{site_id}' here has a feed of kind '{kind}' with `push: true`.")
    if who.kind:
        if not who.may(CONTRIBUTOR, site_id):
            raise exceptions.Forbidden("A push needs the contributor role at this site.")
        return states[0], who.name
    if not any(tokens):
        raise exceptions.Forbidden("Pushes are closed, since the variable that `token_env` names is not set.")
    raise unauthorised("Give the feed's token, as in `Authorization: Bearer TOKEN`.")


def _body() -> bytes:
    if flask.request.mimetype not in _TYPES:
        raise exceptions.UnsupportedMediaType(f"Set Content-Type to one of: {', '.join(_TYPES)}.")
    if (flask.request.content_length or 0) > intake.MOST_BYTES:
        raise exceptions.RequestEntityTooLarge(f"The body is over {intake.MOST_BYTES >> 20} MB. Send it in parts.")
    return flask.request.get_data()


def _answer(delivery: intake.Delivery) -> tuple[dict[str, Any], int]:
    counts = delivery.counts
    document = {
        "accepted": counts.accepted,
        "rejected": len(counts.rejected),
        "unmapped": int(counts.unmapped.sum()),
        "rejections": [each.document for each in counts.rejected[:_MOST_LISTED]],
        "unmapped_tags": counts.unmapped.head(_MOST_LISTED).to_dict(),
        "warnings": delivery.reading.notes,
    }
    if counts.rejected and delivery.reading.rows.empty:
        return document | {"error": "Every row was rejected."}, 422
    return document, 200
