"""The web application: which screen an address shows, when a page refreshes, and the routes beside the screens."""

import hashlib
import io
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import flask
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update

from riskmon.dashboards.access.gate import Gate, caller, not_yet, visible
from riskmon.dashboards.access.headers import confine
from riskmon.dashboards.access.provider import add_provider
from riskmon.dashboards.access.settings import Access
from riskmon.dashboards.access.sign_in import sign_in_pages
from riskmon.dashboards.api import add_api
from riskmon.dashboards.api.health import add_health
from riskmon.dashboards.components.freshness import warnings
from riskmon.dashboards.components.stored import stored_site
from riskmon.dashboards.components.tables import to_csv
from riskmon.dashboards.components.widgets import Child, card, link, working
from riskmon.dashboards.pages import every_page
from riskmon.dashboards.shell import frame
from riskmon.dashboards.shell.context import AppContext
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.submitting import add_submitting
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.service.catching_up import CatchingUpError
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.service.fleet import Fleet
from riskmon.monitor.store.database import StoreError

_REFRESH_MS, _RETRY_MS = 3000, 200
_PATIENCE_SECONDS = 0.5
_TYPES = {"csv": "text/csv", "geojson": "application/geo+json"}  # others follow from the name


def create_app(
    every_monitor: Sequence[SiteMonitor],
    access: Access | None = None,
    *,
    clock: Callable[[], float] = time.time,
    stalled: Callable[[], bool] = lambda: False,
    fleet: Fleet | None = None,
) -> flask.Flask:
    """The dashboard and the API. With no `access`, the server is taken to listen on loopback."""
    app = Dash(
        __name__,
        assets_folder=str(Path(__file__).parent / "assets"),
        title="riskmon",
        update_title="",
        suppress_callback_exceptions=True,
        add_log_handler=False,
    )
    server: flask.Flask = app.server
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = html.Div(
        [
            dcc.Location(id="address", refresh="callback-nav"),
            dcc.Interval(id="refresh", interval=_REFRESH_MS),
            *(dcc.Store(id=name) for name in ("shown", "reply", "visit", "saves")),
            html.Header([html.Div(id="top"), html.Div(id="freshness")]),
            html.Div(id="notice", role="status"),
            html.Main(id="page"),
        ]
    )
    store = fleet.store if fleet else every_monitor[0].store
    gate, monitors = Gate(store, access or Access(), clock), visible(every_monitor)
    context = AppContext(caller, clock, store, fleet)
    server.before_request(gate.admit)
    server.register_error_handler(CatchingUpError, not_yet)
    pages = sign_in_pages(gate)
    if gate.access.provider:
        add_provider(server, pages, gate, gate.access.provider)
    server.register_blueprint(pages)
    _add_callbacks(app, monitors, context)
    add_submitting(app, monitors, context, {form.name: form for page in every_page().values() for form in page.forms})
    add_health(server, every_monitor, clock, stalled)
    _add_routes(server, monitors, context)
    add_api(server, every_monitor, store, clock)
    confine(server, app.csp_hashes())
    return server


def draw(view: View) -> list[Child]:
    if view.stored:
        return stored_site(view.stored, view.now)
    page = _page_of(view)
    banner = None if page is None or page.lists_warnings else frame.warning_banner(view)
    try:
        if page is None:
            raise NotFoundError("There is no such page.")
        return [banner, frame.stop_banner(view), frame.delivery_banner(view), *page.draw(view)]
    except NotFoundError as error:
        return [card("Not found", html.P(str(error)), link("Back to the fleet", "/"))]
    except NotReadyError:
        return [banner, working("This takes a few seconds.")]
    except StoreError:
        return [card("This page cannot be shown", html.P("riskmon's database has failed. Try again soon."))]


def _page_of(view: View) -> Page | None:
    page = every_page().get(view.screen)
    return page if page and page.of_one_site == bool(view.site_id) else None


def _fingerprint(view: View, saves: str | None) -> str:
    """Changes whenever the page would, so that a page is drawn again only then."""
    page = _page_of(view)
    own = page.depends_on(view) if page and (view.site or not page.of_one_site) else None
    facts: list[object] = [view.address, view.caller, saves, own]
    for monitor, snapshot in [view.site] if view.site else view.sites:
        facts += [monitor.site_file_errors, monitor.failure, monitor.delivery_warnings(view.now), monitor.last_known]
        if snapshot:
            facts += [
                snapshot.results.moment,
                snapshot.question and snapshot.question.restatements[0].id,
                warnings(monitor, snapshot, view.now),
            ]
            facts += [state.revision for state in snapshot.feeds]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _add_callbacks(app: Dash, monitors: Sequence[SiteMonitor], context: AppContext) -> None:
    @app.callback(
        [
            Output("top", "children"),
            Output("page", "children"),
            Output("shown", "data"),
            Output("freshness", "children"),
            Output("refresh", "interval"),
        ],
        [
            Input("address", "pathname"),
            Input("address", "search"),
            Input("refresh", "n_intervals"),
            Input("saves", "data"),
        ],
        [State("shown", "data"), State("visit", "data")],
        # Dash drops an answer once it has asked again, so a slow page would otherwise never appear.
        running=[(Output("refresh", "disabled"), True, False)],
    )
    def show(
        path: str | None, search: str | None, _: int, saves: str | None, shown: str | None, visit: str | None
    ) -> tuple[Any, ...]:
        address, deadline = (path or "/") + (search or ""), time.monotonic() + _PATIENCE_SECONDS
        view = View(monitors, address, context.clock(), context, deadline, visit or "")
        fingerprint = _fingerprint(view, saves)
        if fingerprint != shown:
            page = draw(view)
            fingerprint += " unfinished" * view.unfinished
        interval = _RETRY_MS if view.unfinished else _REFRESH_MS
        if fingerprint == shown:
            return no_update, no_update, no_update, frame.freshness(view), interval
        return frame.top_bar(view), page, fingerprint, frame.freshness(view), interval

    app.clientside_callback(  # type: ignore[no-untyped-call]
        ClientsideFunction("riskmon", "followControl"),
        Output("address", "href"),
        [Input({"chart": ALL}, "clickData"), Input({"choose": ALL, "default": ALL}, "value")],
        prevent_initial_call=True,
    )


def _add_routes(server: flask.Flask, monitors: Sequence[SiteMonitor], context: AppContext) -> None:
    @server.get("/export/<name>")
    def export(name: str) -> flask.Response:
        view = View(monitors, flask.request.args.get("from", "/"), context.clock(), context)
        draw(view)
        tables = {f"{stem}.csv": partial(to_csv, rows) for stem, rows in view.exports.items()}
        if (make := (tables | view.files).get(name)) is None:
            flask.abort(404)
        stem, _, suffix = name.rpartition(".")
        title = f"{view.site_id}-{stem}-{view.day or view.results.day}.{suffix}" if view.site else name
        return flask.send_file(io.BytesIO(make()), _TYPES.get(suffix), True, title)
