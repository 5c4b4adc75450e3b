"""When a site's alerts are reviewed: with each new result, when a feed's health changes, and once a minute."""

import math

import sqlalchemy as sa

from riskmon.monitor.alerts import ledger, review
from riskmon.monitor.alerts.findings import Survey, data_finding
from riskmon.monitor.alerts.rules import advance
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.site.schema import Site

_EVERY_SECONDS = 60


class Reviewer:
    def __init__(self) -> None:
        self._survey: Survey | None = None
        self._at = self._failed_at = -math.inf
        self._health: object = None

    def due(self, snapshot: Snapshot) -> bool:
        return abs(snapshot.moment - self._at) >= _EVERY_SECONDS or _health(snapshot) != self._health

    def survey(self, snapshot: Snapshot) -> Survey:
        if self._survey is None or self._survey.results is not snapshot.results:
            self._survey = Survey(snapshot.results)
        return self._survey

    def done(self, snapshot: Snapshot) -> None:
        self._at, self._health = snapshot.moment, _health(snapshot)

    def failure_due(self, now: float) -> bool:
        due = abs(now - self._failed_at) >= _EVERY_SECONDS
        self._failed_at = now if due else self._failed_at
        return due

    def report_failure(self, connection: sa.Connection, site: Site, failure: str, now: float) -> None:
        """Raise an alert for a cycle that could not finish, and so has no results to review."""
        finding = data_finding("cycle", "riskmon cannot update this site", now, [failure], "see riskmon's log.")
        old = ledger.current(connection, site.id, now).get("cycle")
        review.apply(connection, site, old, advance(old, finding.alert, site.alerts, now), finding.lines(), now)


def _health(snapshot: Snapshot) -> object:
    feeds = [(bool(state.error), bool(state.hold), snapshot.is_stale(state)) for state in snapshot.feeds]
    return bool(snapshot.site_file_errors), feeds
