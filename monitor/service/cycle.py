"""One site's cycle: take up its site file, pull its feeds, recompute and store what has changed, and alert.

Where instances share a store, that is the cycle of the site's leader. The others follow: they recompute from the store.
"""

import logging
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa

from riskmon.monitor.alerts.sender import AlertSender
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.common.jobs import for_all
from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.snapshot import Snapshot, take_snapshot
from riskmon.monitor.risk.model import Model
from riskmon.monitor.service.guard import Guard
from riskmon.monitor.service.leadership import Leadership
from riskmon.monitor.service.publishing import Publisher
from riskmon.monitor.service.pulling import Puller
from riskmon.monitor.service.site_file import Ids, SiteFile
from riskmon.monitor.service.workers import HERE, Workers
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.store.database import Store, StoreError
from riskmon.monitor.store.evidence import Pull
from riskmon.monitor.store.judging import Verdict
from riskmon.monitor.store.latest import LastKnown
from riskmon.monitor.store.leases import LeaseLostError, Leases, News
from riskmon.monitor.store.stamps import stamp

log = logging.getLogger("riskmon")

Clock = Callable[[], float]

_HEAD_START_SECONDS = 0.05


class SiteMonitor:
    """Keeps one site up to date. Readers take `snapshot`, which is replaced whole and never changed."""

    def __init__(self, store: Store, folder: Path, ids: Ids, workers: Workers, leases: Leases | None) -> None:
        self.store, self.folder, self._workers = store, folder, workers
        self.site_file, self._leadership = SiteFile(store, folder, ids, workers, leases), Leadership(store, leases)
        self.puller, self.sender = Puller(folder, workers), AlertSender(store)
        self._guard, self._publisher = Guard(store), Publisher(store, self._writing)
        self.snapshot: Snapshot | None = None
        self._last_known: LastKnown | None = None
        self._has_cycled, self._failure = False, ""
        self._stamp = -1  # the store's, when the snapshot was read
        self._due: set[int] = set()  # the feeds to pull. They stay due until the store has them
        self._lock = threading.Lock()

    def cycle(self, clock: Clock, pull: Collection[int] | None = None) -> None:
        """Pull the feeds with these ids, or all of them. Never raises: what went wrong is kept for the screens."""
        with self._lock:
            self._cycle(clock, pull)

    def first_cycle(self, clock: Clock) -> None:
        """Returns once the site has had a cycle, whoever ran it."""
        with self._lock:
            if not self._has_cycled:
                self._cycle(clock, None)
                self.send(clock)

    def remember(self, stored: LastKnown) -> None:
        """Stand for a site that the store knows, until the first cycle. No other folder can take its id meanwhile."""
        if self.site_file.reserve(stored.site_id):
            self._last_known = stored

    @property
    def last_known(self) -> LastKnown | None:
        """The stored results, for as long as the server has not caught up with the site."""
        return None if self.snapshot or self._has_cycled else self._last_known

    @property
    def site_id(self) -> str | None:
        """None for a folder that has no model, and no stored results to show."""
        if known := self.last_known:
            return known.site_id
        return model.site.id if (model := self.model) else None

    def _cycle(self, clock: Clock, pull: Collection[int] | None) -> None:
        try:
            now = clock()
            self._due.update(self.feeds if pull is None else pull)
            try:
                self._lead(now, clock)
            except LeaseLostError:
                self._follow(now)
            self._failure = ""
        except Exception as error:
            self._report_failure(error, clock)
        self._has_cycled = True

    def _lead(self, now: float, clock: Clock) -> None:
        """The leader's cycle. Any step raises LeaseLostError if another instance leads the site."""
        self._hold_lease()
        self.take_up_site_file(now)
        if self._due and not self._guard.has_judged(self.site_file.model):
            self._judge(now, None)  # so that feeds are read by the model that is then in use
        self._pull_due_feeds(now)
        self._recompute(now)
        if self._due:  # a question has ended, and another model is now in use
            self._pull_due_feeds(now)
            self._recompute(now)
        self._save_and_alert(clock)

    def _follow(self, now: float) -> None:
        """A follower's cycle: the leader's model and rows, from the store."""
        self._leadership.concede(self.site_file.site_id)
        self.puller.forget()
        seen = self._leadership.news.stamp
        self.site_file.follow()
        self._recompute(now)
        self._stamp = seen  # from before the model was read, so that no later one is missed

    @property
    def leading(self) -> bool:
        return self._leadership.leading

    @property
    def model(self) -> Model | None:
        """The model in use. While an edit to the site file waits to be confirmed, that is the earlier one."""
        latest, verdict = self.site_file.model, self._guard.verdict
        return verdict.basis.model if verdict and self._guard.has_judged(latest) else latest

    @property
    def site_file_errors(self) -> Sequence[str]:
        return self.site_file.errors if self.leading else self._leadership.news.site_file_errors

    @property
    def failure(self) -> str:
        """Why the last cycle could not finish, here or at the leader."""
        return self._failure or ("" if self.leading else self._leadership.news.failure)

    @property
    def feeds(self) -> dict[int, Feed]:
        """The model's feeds, by their ids in the store."""
        if self._guard.has_judged(latest := self.site_file.model):
            return {state.id: state.feed for state in self._guard.feeds}
        return dict(zip(self.site_file.version.feed_ids, latest.site.feeds, strict=False)) if latest else {}

    @property
    def stored_feeds(self) -> dict[int, FeedState]:
        """Each feed as the store last had it, whatever is questioned."""
        return self._guard.stored_feeds

    @property
    def busy(self) -> bool:
        return self._lock.locked()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """No cycle runs meanwhile, so that none sees a change to the site file without its part in the store."""
        if not self._lock.acquire(timeout=60):
            raise refusal("the site is being recomputed. Try again in a minute.")
        try:
            yield
        finally:
            self._lock.release()

    def catch_up(self, clock: Clock) -> None:
        """Show and tell what has just been stored. A cycle under way is not waited for: the next one takes it up."""
        if self.busy:
            with suppress(StoreError):
                self.sender.refresh(self.site_file.site_id)
        else:
            self.cycle(clock, [])
            self.send(clock)

    def hear(self, news: News | None) -> None:
        """Keep the store's news of the site, for the next cycle to act on."""
        self._leadership.news = news or self._leadership.news

    def glance(self, now: float, news: News | None) -> bool:
        """Say whether a cycle is needed, without asking the store. If none is, the results still hold."""
        self.hear(news)
        if not self._lock.acquire(blocking=False):
            return False
        try:
            old = self.snapshot
            if not (old and news) or self._failure or news.stamp != self._stamp:
                return True
            if not old.holds_at(now) or old.site_file_errors != self.site_file_errors:
                return True
            snapshot, needed = replace(old, moment=now), self._leadership.unsettled
            if self.leading and not needed:
                needed = self._publisher.due(snapshot) or self.site_file.may_have_changed()
            self.snapshot = old if needed else snapshot
            return needed
        finally:
            self._lock.release()

    def lose_store(self, failure: str) -> None:
        """The store cannot even be read, so no cycle is tried."""
        self._failure = failure

    def send(self, clock: Clock, *, at_once: bool = False) -> None:
        """Start sending the alerts that are owed, and the heartbeat. It does not wait for them."""
        if self.model and self.leading:
            self.sender.send(self.model.site, clock, healthy=not self.failure, at_once=at_once)

    def delivery_warnings(self, now: float) -> list[str]:
        return self.sender.warnings(self.model.site.alerts, now) if self.model else []

    def confirm(self, number: int, who: str, clock: Clock, reason: str = "") -> None:
        """Take a held pull in full. Raises InputError if the source has changed since, or no such pull is held."""
        with self._lock:
            states = self.snapshot.feeds if self.snapshot else ()
            state = next((each for each in states if each.hold and each.hold.number == number), None)
            taken = False
            if self.model and state:
                pull = Pull(self.model.site, state.id, state.feed, clock())
                taken = self.puller.confirm(self.store, pull, self._model_mark, number, who, reason)
        self.cycle(clock, [state.id] if state else [])
        if not taken:
            message = f"pull {number} is not held, or its source has changed since. Nothing was confirmed: look again."
            raise refusal(message)

    def _hold_lease(self) -> None:
        """A site's first lease comes with its first model, since only that gives its id."""
        if (self.model or not self.leading) and self._leadership.claim(self.site_file.site_id):
            self._publisher.owe(0)
            self._due = set(self.feeds)

    def take_up_site_file(self, now: float) -> None:
        """A new model may read its feeds differently, so all are then due."""
        before = self.site_file.model
        self.site_file.take_up(now)
        if self.site_file.model is not before:
            self._due = set(self.feeds)

    def _judge(self, now: float, earlier: Snapshot | None) -> tuple[int, Verdict]:
        """The store's stamp, and the verdict on what it holds. If another model is then in use, all feeds are due."""
        assert self.site_file.model
        before, writing = self.model, self._writing if self.leading else None
        found = self._guard.judge(self.site_file.model, self.site_file.version, now, writing, earlier)
        if self.model is not before:
            self._due = set(self.feeds)
        return found

    def _pull_due_feeds(self, now: float) -> None:
        for feed_id, feed in self.feeds.items():
            if self.model and feed_id in self._due and not feed.push:
                self.puller.pull(Pull(self.model.site, feed_id, feed, now), self._model_mark, self._writing)
            self._due.discard(feed_id)
        self._due.clear()

    @property
    def _model_mark(self) -> str:
        return f"{self.site_file.version.id}{'-earlier' * (self.model is not self.site_file.model)}"

    def _recompute(self, now: float) -> None:
        """A new snapshot from the stored rows. Its results are the last ones, if nothing can have changed them."""
        if self.site_file.model is None:
            return
        old, before = self.snapshot, self._guard.verdict
        seen, verdict = self._judge(now, old)
        model, feeds, approvals = verdict.basis.model, self._guard.feeds, verdict.basis.approvals
        moment, carries_on = max(verdict.basis.moment, now), old is not None and old.results.model is model
        if old and carries_on and verdict is before:
            snapshot = replace(old, feeds=feeds)
        elif carries_on or self._workers is HERE:
            snapshot = take_snapshot(model, feeds, moment, approvals, old)
            self._publisher.owe(snapshot.results.changed)
        else:
            shared = [model, model.site, model.structure, *feeds]
            snapshot = self._workers.run(_worked_out, model, feeds, moment, approvals, shared=shared)
            self._publisher.owe(0)
        snapshot = replace(snapshot, moment=now, question=verdict.question)
        differs = self.site_file.differs and not (self.leading or self.site_file_errors)
        self.snapshot = replace(snapshot, site_file_errors=self.site_file_errors, site_file_changed=differs)
        if seen != self._stamp:
            self.sender.refresh(model.site.id)
            self._stamp = seen

    def _save_and_alert(self, clock: Clock) -> None:
        if not (snapshot := self.snapshot) or not self._publisher.due(snapshot):
            return
        results, is_news = snapshot.results, self._publisher.owes_results

        def send_at_once() -> None:
            self.sender.refresh(results.site.id)
            self.send(clock)
            self.sender.wait(_HEAD_START_SECONDS)  # arithmetic would starve the thread that sends

        self._publisher.publish_present(snapshot, send_at_once)
        if not self._publisher.publish(snapshot):
            return
        with self.store.reading() as connection:
            alerted = stamp(connection, results.site.id) != self._stamp
        if alerted:
            self.sender.refresh(results.site.id)
        if is_news:
            told = self._event("results") | {"status": results.status, "times_baseline": results.multiple}
            figures = results.site.id, results.status, results.multiple, results.days_of_trend
            log.info("%s: %s, %.3g times baseline; %d days stored", *figures, extra=told)

    def _report_failure(self, error: Exception, clock: Clock) -> None:
        """Log why a cycle could not finish, keep it for the screens, and raise an alert."""
        failure = str(error) if isinstance(error, StoreError) else f"{type(error).__name__}: {error}"
        if failure != self._failure:
            told, trace = self._event("cycle_failed"), error if log.isEnabledFor(logging.DEBUG) else None
            log.error("%s: the cycle failed: %s", self.folder, failure, exc_info=trace, extra=told)
        self._failure, now = failure, clock()
        if self.model and self.leading and self._publisher.reviewer.failure_due(now):
            with suppress(StoreError, LeaseLostError):  # then only the heartbeat's silence can tell
                with self._writing() as connection:
                    self._publisher.reviewer.report_failure(connection, self.model.site, failure, now)
                self.sender.refresh(self.model.site.id)

    def _writing(self) -> AbstractContextManager[sa.Connection]:
        return self._leadership.writing(self.site_file.site_id)

    def _event(self, name: str) -> dict[str, object]:
        return {"event": name, "site": self.site_file.site_id}


def _worked_out(model: Model, feeds: Sequence[FeedState], now: float, approvals: Sequence[Approval]) -> Snapshot:
    """The arithmetic of a whole trend, for a worker to do."""
    snapshot = take_snapshot(model, feeds, now, approvals)
    for name in ("breaches", "next_change", "barriers", "drivers"):
        getattr(snapshot.results, name)
    vars(snapshot.results).pop("people", None)  # its grids are large, and each process keeps one set for a model
    return snapshot


def monitors_for(
    store: Store, folders: Iterable[Path], workers: Workers = HERE, leases: Leases | None = None
) -> list[SiteMonitor]:
    """A monitor for each distinct folder."""
    ids, distinct = Ids(), {folder.resolve(): folder for folder in folders}
    return [SiteMonitor(store, folder, ids, workers, leases) for folder in distinct.values()]


def for_each(
    monitors: Sequence[SiteMonitor], workers: Workers, work: Callable[[SiteMonitor], None], clock: Clock
) -> None:
    """Do `work` for each site: in order, or enough at a time to keep a cluster busy."""
    if workers is HERE:
        for monitor in monitors:
            work(monitor)
        return
    at_once = 2 * workers.count + 1
    for_all(lambda monitor: monitor.site_file.compile_ahead(), monitors, name="models", at_once=at_once)
    for monitor in monitors:  # in order, so that of two folders with one id the first has it, as in one process
        with suppress(Exception):  # its cycle meets the same, and tells of it
            monitor.take_up_site_file(clock())
    for_all(work, monitors, name="cycles", at_once=at_once)
