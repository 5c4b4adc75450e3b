"""The one check that every request passes: where it comes from, who sent it, and which sites they may see.

A route is closed unless it is listed here. Screens, callbacks and routes are handed only the caller's own sites, so a
site without a role is, for them, not there.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, cast
from urllib.parse import urlencode, urlsplit

import flask
from werkzeug import exceptions
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.local import LocalProxy

from riskmon.dashboards.access.settings import Access, is_loopback
from riskmon.monitor.access import sessions
from riskmon.monitor.access.accounts import any_account
from riskmon.monitor.access.roles import ADMIN, NOBODY, VIEWER, Caller
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.store import EVERY_SITE
from riskmon.monitor.store.database import Store, StoreError

COOKIE = "riskmon_session"
AT_THE_MACHINE = Caller("Someone at the dashboard", {EVERY_SITE: ADMIN})

_FOR_ANYONE = ("/healthz", "/readyz", "/assets/style.css", "/sign-in", "/sign-in/provider", "/sign-in/callback")
_FOR_PROGRAMS = ("/api/", "/metrics", "/_")
_DATABASE_FAILED = (
    "riskmon's database has failed, so nobody can be let in and no alert is being sent. Tell whoever runs riskmon."
)


def caller() -> Caller:
    return cast(Caller, flask.g.get("caller", NOBODY))


def visible(monitors: Sequence[SiteMonitor]) -> Sequence[SiteMonitor]:
    """Stands, in each request, for the sites that its caller may see."""

    def chosen() -> list[SiteMonitor]:
        who = caller()
        return [each for each in monitors if who.may(VIEWER, each.site_id or EVERY_SITE)]

    return cast(Sequence[SiteMonitor], LocalProxy(chosen))


def bearer_token(request: flask.Request) -> str | None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def unauthorised(message: str = "") -> exceptions.Unauthorized:
    message = message or "Sign in, or give a current API token, as in `Authorization: Bearer TOKEN`."
    return exceptions.Unauthorized(message, www_authenticate=WWWAuthenticate("bearer"))


class Gate:
    def __init__(self, store: Store, access: Access, clock: Callable[[], float]) -> None:
        self.store, self.access, self.clock = store, access, clock
        with store.reading() as connection:
            self._locked = access.exposed or access.provider is not None or any_account(connection)

    def locked(self) -> bool:
        """Whether sign-in is set up. The first account switches it on at once, and nothing switches it off."""
        if not self._locked:
            with suppress(StoreError), self.store.reading() as connection:  # the screens say that it has failed
                if any_account(connection):
                    self._locked = True
        return self._locked

    def admit(self) -> Any:
        request = flask.request
        try:
            self._refuse_strangers(request)
            if request.path in _FOR_ANYONE:
                return None
            flask.g.caller = self._identify(request)
            pushing = (request.method, request.endpoint) == ("POST", "api.push")  # which also takes a feed's token
            if caller() is not NOBODY or pushing:
                return None
            if request.path.startswith(_FOR_PROGRAMS):
                raise unauthorised()
            then = request.full_path.rstrip("?") if request.method == "GET" else "/"
            return flask.redirect(f"/sign-in?{urlencode({'next': then})}", 303)
        except StoreError:
            return _refusal(exceptions.ServiceUnavailable(_DATABASE_FAILED))
        except exceptions.HTTPException as error:
            return _refusal(error)

    def _refuse_strangers(self, request: flask.Request) -> None:
        if not is_loopback(request.host) and not self.locked():
            raise exceptions.Forbidden("No sign-in is set up, so riskmon answers only at localhost or 127.0.0.1.")
        if request.method in ("GET", "HEAD", "OPTIONS"):
            return
        # A browser always says where a write comes from. A program says nothing, and carries no one else's cookie.
        own = (request.host.lower(), urlsplit(self.access.public_url).netloc or None)
        foreign = request.origin is not None and request.origin.lower().partition("://")[2] not in own
        if foreign or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            raise exceptions.Forbidden("This came from another site's page. Behind a proxy, give --public-url.")

    def _identify(self, request: flask.Request) -> Caller:
        if not self.locked():
            return AT_THE_MACHINE
        with self.store.reading() as connection:
            if (token := bearer_token(request)) is not None:
                return sessions.of_token(connection, token, self.clock()) or NOBODY
            return sessions.of_session(connection, request.cookies.get(COOKIE, ""), self.clock()) or NOBODY


def not_yet(error: Exception) -> Any:
    return _refusal(exceptions.ServiceUnavailable(str(error), retry_after=10))


def _refusal(error: exceptions.HTTPException) -> Any:
    """The answer to a refused request: a page for a person, and JSON for a program."""
    return as_json(error) if flask.request.path.startswith(_FOR_PROGRAMS) else error.get_response()


def as_json(error: exceptions.HTTPException) -> Any:
    headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    return {"error": error.description}, error.code, headers
