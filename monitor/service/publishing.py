"""Storing a site's results with the alerts that they call for. All arithmetic comes before the write transaction."""

from collections.abc import Callable

import sqlalchemy as sa

from riskmon.monitor.alerts import review
from riskmon.monitor.alerts.reviewer import Reviewer
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import warnings_of
from riskmon.monitor.service.actions import close_finished
from riskmon.monitor.service.pulling import Writing
from riskmon.monitor.store import pulls
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.latest import last_checked, save_latest
from riskmon.monitor.store.reported import save_reported
from riskmon.monitor.store.results import save_results, update_to

_LONG_TREND = 2_000_000  # moments times inputs, which take about a quarter of a second


class Publisher:
    def __init__(self, store: Store, writing: Writing) -> None:
        self._store, self._writing = store, writing
        self.reviewer = Reviewer()
        self._changed = NEVER  # the first day whose results the store may not have
        self._checked: float | None = None  # as this publisher left the store

    @property
    def owes_results(self) -> bool:
        return self._changed < NEVER

    def owe(self, first_day: int) -> None:
        """There are new results from that day on, or with 0 from the start. They stay owed until they are stored."""
        self._changed = min(self._changed, first_day)

    def due(self, snapshot: Snapshot) -> bool:
        return self.owes_results or self.reviewer.due(snapshot)

    def publish_present(self, snapshot: Snapshot, then: Callable[[], None]) -> None:
        """On a big site, first raise the alerts that the present alone calls for, and `then` go on.

        Such an alert cannot say on which earlier day its breach began, so it waits for a trend that soon will.
        """
        results = snapshot.results
        moments, unknown = results.now.timeline.moments_of_trend(list(results.model.criteria.values()))
        only_today = results.changed == results.day.toordinal()
        if (moments if only_today else unknown) * results.model.circuit.input_count < _LONG_TREND:
            return
        with self._store.reading() as connection:
            reviewed = review.review_of_rises(connection, snapshot)
        if reviewed.steps:
            with self._writing() as connection:
                if _is_latest(connection, snapshot) and review.still_holds(connection, snapshot, reviewed):
                    review.record_steps(connection, snapshot, reviewed)
            then()

    def publish(self, snapshot: Snapshot) -> bool:
        """Store owed results, and the alerts that they or the passing of time call for, in one transaction.

        Says False, and stores nothing, if another process has stored later evidence meanwhile.
        """
        site_id, survey = snapshot.results.site.id, self.reviewer.survey(snapshot)
        warnings_of(snapshot)  # they are kept, for the transaction to read
        while True:
            with self._store.reading() as connection:
                checked, update = last_checked(connection, site_id), None
                if self.owes_results:
                    update = update_to(connection, snapshot.results, self._changed if checked == self._checked else 0)
                reviewed = review.review(connection, snapshot, survey, update)
            with self._writing() as connection:
                if not _is_latest(connection, snapshot):
                    return False
                if last_checked(connection, site_id) != checked or not review.still_holds(
                    connection, snapshot, reviewed
                ):
                    continue
                close_finished(connection, snapshot)
                if update:
                    save_results(connection, update, snapshot.moment)
                review.record_steps(connection, snapshot, reviewed)
                review.record_notices(connection, snapshot, survey)
                save_latest(connection, snapshot)
                save_reported(connection, snapshot)
                # After another process's results, the store is known again only once all of it has been compared.
                is_known = update is not None or checked == self._checked
                left = last_checked(connection, site_id) if is_known else None
            self._changed, self._checked = NEVER, left
            self.reviewer.done(snapshot)
            return True


def _is_latest(connection: sa.Connection, snapshot: Snapshot) -> bool:
    return all(pulls.revision(connection, state.id) == state.revision for state in snapshot.feeds)
