"""The HTTP API, by which another system pushes rows to a feed."""

import hmac
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import flask
from werkzeug import exceptions
from werkzeug.datastructures import WWWAuthenticate

from connectors.files import Content
from dashboards.decisions_api import add_questions
from monitor import intake
from monitor.cycle import Watch
from monitor.errors import InputError
from monitor.sources import FeedState
from monitor.store.database import StoreError
from monitor.store.rows import PUSH

_TYPES = ("application/json", "application/x-ndjson", "text/csv")
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")  # all of them, or the dashboard's own catch-all would answer
_MOST_LISTED = 100


def add_api(server: flask.Flask, watches: Sequence[Watch], clock: Callable[[], float]) -> None:
    api = flask.Blueprint("api", __name__, url_prefix="/api")

    @api.route("/v1/sites/<site_id>/<kind>", methods=_METHODS)
    def push(site_id: str, kind: str) -> tuple[dict[str, Any], int]:
        if flask.request.method != "POST":
            raise exceptions.MethodNotAllowed(["POST"], "Rows are pushed with POST.")
        sites = ((watch, watch.snapshot) for watch in watches)
        watch, snapshot = next(((w, s) for w, s in sites if s and s.results.site.id == site_id), (None, None))
        states = [each for each in snapshot.feeds if each.feed.push and each.feed.kind == kind] if snapshot else []
        if not (watch and snapshot and states):
            raise exceptions.NotFound(f"No site '{site_id}' here has a feed of kind '{kind}' with `push: true`.")
        state, now = _authorised(states), clock()
        name = f"push of {snapshot.results.evidence.calendar.local(now):%Y-%m-%d %H.%M.%S}"
        try:
            delivery = intake.read_delivery(snapshot, state, Content(name, _body(), now))
            intake.accept(watch, delivery, PUSH, clock)
        except InputError as error:
            raise exceptions.BadRequest(f"The body cannot be read, and nothing was stored. {error}") from None
        except StoreError:
            raise exceptions.ServiceUnavailable("The database failed, and nothing was stored. Try again.") from None
        return _answer(delivery)

    @api.route("/<path:_>", methods=_METHODS)
    def unknown(_: str) -> Any:
        raise exceptions.NotFound("There is no such address. Push to /api/v1/sites/{site}/{kind}.")

    @api.errorhandler(exceptions.HTTPException)
    def as_json(error: exceptions.HTTPException) -> Any:
        headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
        return {"error": error.description}, error.code, headers

    add_questions(api, watches)
    server.register_blueprint(api)


def _authorised(states: Sequence[FeedState]) -> FeedState:
    """The feed whose token was given."""
    tokens = [os.environ.get(state.feed.token_env or "", "").strip() for state in states]
    if not any(tokens):
        raise exceptions.Forbidden("Pushes are closed, since the variable that `token_env` names is not set.")
    scheme, _, given = flask.request.headers.get("Authorization", "").partition(" ")
    for state, token in zip(states, tokens, strict=True):
        same = hmac.compare_digest(given.strip().encode("latin-1", "replace"), os.fsencode(token))
        if same and token and scheme.lower() == "bearer":
            return state
    message = "Give the feed's token, as in `Authorization: Bearer TOKEN`."
    raise exceptions.Unauthorized(message, www_authenticate=WWWAuthenticate("bearer"))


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
        "rejections": list(map(asdict, counts.rejected[:_MOST_LISTED])),
        "unmapped_tags": counts.unmapped.head(_MOST_LISTED).to_dict(),
        "warnings": delivery.reading.notes,
    }
    if counts.rejected and delivery.reading.rows.empty:
        return document | {"error": "Every row was rejected."}, 422
    return document, 200
