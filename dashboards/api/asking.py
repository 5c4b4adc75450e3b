"""What a request to the API asks about."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import flask
from werkzeug import exceptions

from riskmon.dashboards.components.freshness import not_updated
from riskmon.monitor.decisions.moments import snapshot_at
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service.catching_up import caught_up, wait_for
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.site import units
from riskmon.monitor.store.database import Store

_CATCHING_UP_SECONDS = 10
_LISTS = ("out", "restore", "activity", "with", "without")


@dataclass(frozen=True)
class Sites:
    """The sites that the caller may see."""

    monitors: Sequence[SiteMonitor]
    store: Store
    clock: Callable[[], float]

    def find(self, site_id: str) -> tuple[SiteMonitor, Snapshot]:
        if found := caught_up(self.monitors, site_id, self.clock):
            return found
        raise exceptions.NotFound(f"There is no site '{site_id}' here, or you have no role at it.")

    def all(self) -> list[tuple[SiteMonitor, Snapshot | None]]:
        """After a restart, it first waits a while for the server to catch up."""
        wait_for(list(self.monitors), _CATCHING_UP_SECONDS)
        return [(each, each.snapshot) for each in self.monitors]

    def asked(self, site_id: str, moment_key: str, *other_keys: str) -> Snapshot:
        only(moment_key, *other_keys)
        return snapshot_at(self.find(site_id)[1], flask.request.args.get(moment_key))

    def answer(self, site_id: str, document: dict[str, Any]) -> dict[str, Any]:
        return self.answer_for(*self.find(site_id), document)

    def answer_for(self, monitor: SiteMonitor, snapshot: Snapshot, document: dict[str, Any]) -> dict[str, Any]:
        """A document that has its warnings, and now also the one that only a server has: that it is not up to date."""
        late = [each.text for each in not_updated(monitor, snapshot, self.clock())]
        return document | {"doubtful": True, "warnings": late + document["warnings"]} if late else document


def only(*keys: str) -> None:
    """A mistyped or repeated parameter would otherwise give a right answer to another question."""
    if unknown := flask.request.args.keys() - set(keys):
        advice = f"Use: {', '.join(keys)}." if keys else "This route takes none."
        raise exceptions.BadRequest(f"Unknown parameter '{min(unknown)}'. {advice}")
    if repeated := [key for key, values in flask.request.args.lists() if len(values) > 1 and key not in _LISTS]:
        raise exceptions.BadRequest(f"Give '{repeated[0]}' only once.")


def number(key: str) -> float | None:
    try:
        return units.number(flask.request.args[key]) if key in flask.request.args else None
    except ValueError as error:
        raise exceptions.BadRequest(f"{key}: {error}") from None


def whole_number(key: str, default: int, least: int = 0, most: int = 2**31 - 1) -> int:
    text = flask.request.args.get(key, str(default))
    if not (text.isdecimal() and len(text) < 12 and least <= int(text) <= most):
        raise exceptions.BadRequest(f"{key}: '{text}' is not a whole number from {least} to {most:,}.")
    return int(text)
