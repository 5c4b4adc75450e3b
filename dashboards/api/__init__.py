"""The HTTP API. `openapi.yaml` describes every route, and a test holds the two together."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import flask
import yaml
from werkzeug import exceptions

from riskmon.dashboards.access.gate import as_json, visible
from riskmon.dashboards.api.actions import add_actions
from riskmon.dashboards.api.asking import Sites
from riskmon.dashboards.api.fleet import add_fleet
from riskmon.dashboards.api.operating import add_operating
from riskmon.dashboards.api.push import METHODS, NO_SUCH_ADDRESS, add_push
from riskmon.dashboards.api.questions import add_questions
from riskmon.dashboards.api.reading import add_reading
from riskmon.dashboards.api.schedule import add_schedule
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.store.database import Store, StoreError


def add_api(
    server: flask.Flask, every_monitor: Sequence[SiteMonitor], store: Store, clock: Callable[[], float]
) -> None:
    api = flask.Blueprint("api", __name__, url_prefix="/api")
    add_push(api, every_monitor, clock)
    sites = Sites(visible(every_monitor), store, clock)
    add_fleet(api, sites)
    add_reading(api, sites)
    add_actions(api, sites)
    add_schedule(api, sites)
    add_questions(api, sites)
    add_operating(api, sites)

    @api.get("/v1/openapi.json")
    def describe() -> Any:
        document = yaml.safe_load(Path(__file__).with_name("openapi.yaml").read_text(encoding="utf-8"))
        document["components"]["schemas"]["Kind"]["enum"] = list(KINDS)
        return document

    @api.route("/<path:_>", methods=METHODS)
    def unknown(_: str) -> Any:
        raise exceptions.NotFound(NO_SUCH_ADDRESS)

    api.register_error_handler(exceptions.HTTPException, as_json)
    api.register_error_handler(InputError, lambda error: ({"error": str(error)}, 400))
    api.register_error_handler(StoreError, lambda _: ({"error": "The database failed. Try again."}, 503))
    server.register_blueprint(api)
