"""When each site's cycle runs. A run that was missed is made up once, however late.

Every two seconds one query brings the store's news of all sites, and a glance at each says whether it needs a cycle.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial

from apscheduler.executors.debug import DebugExecutor
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger

from riskmon.monitor.common.jobs import JobQueue
from riskmon.monitor.service.catching_up import CATCHING_UP
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.store.database import StoreError
from riskmon.monitor.store.leases import Leases, News

log = logging.getLogger("riskmon")

# How soon an edited site file, another instance's change, or an outage that starts or ends at a known time, is noticed.
GLANCE_SECONDS = 2

# The scheduler has stalled if it has not glanced for this long, or a cycle outlasts its feeds' timeouts by this much.
_IDLE_SECONDS, _WORKING_SECONDS = 60, 900

_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 1.0, 366 * SECONDS_A_DAY
_SPREAD_SECONDS = 60


class Scheduler:
    def __init__(
        self, monitors: list[SiteMonitor], leases: Leases, workers: int = 0, discover: Callable[[], None] = lambda: None
    ) -> None:
        """`workers` is the size of the cluster, if there is one. `discover` adds any new sites to `monitors`."""
        self._watches, self._leases, self._discover = monitors, leases, discover
        self._jobs = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
        self._jobs.add_executor(DebugExecutor())  # its own thread will do, since these jobs only queue others
        self._jobs.add_executor(ThreadPoolExecutor(1), "news")
        self._glances = JobQueue("glances", at_once=1, most=32, patience=1)
        self._cycles = JobQueue("cycles", at_once=2 + 2 * workers, most=32 + 2 * workers, patience=3)
        self._starts = JobQueue("first cycles", at_once=1 + 2 * workers, most=32 + 2 * workers, patience=3)
        self._servers = JobQueue("servers", at_once=8, most=256, patience=1)
        self._owed: dict[SiteMonitor, set[int]] = defaultdict(set)
        self._owing, self._stopped = threading.Lock(), threading.Event()
        self._planned: dict[SiteMonitor, tuple[object, bool, list[str]]] = {}
        self._glanced_at, self._store_failure = time.monotonic(), ""

    def start(self) -> None:
        behind = {}
        for place, monitor in enumerate(self._watches):
            if stored := monitor.last_known:
                behind[monitor] = stored.gravity
            else:
                self._plan(monitor, head_start=place / len(self._watches))
        for monitor in sorted(behind, key=behind.__getitem__):  # in a queue of their own, so no running site waits
            self._starts.add(monitor, partial(self._start, monitor))
        self._glanced_at = time.monotonic()
        self._jobs.add_job(self._glance_at_all, IntervalTrigger(seconds=GLANCE_SECONDS, timezone=UTC), executor="news")
        self._jobs.start()
        threading.Thread(target=self._follow_the_clock, name="clock", daemon=True).start()

    def _start(self, monitor: SiteMonitor) -> None:
        monitor.first_cycle(time.time)
        self._owe(monitor, ())  # which plans its jobs

    def _follow_the_clock(self) -> None:
        """Jobs are timed by the wall clock, so after it is put back they would wait for it to come round again."""
        offset = time.time() - time.monotonic()
        while not self._stopped.wait(GLANCE_SECONDS):
            before, offset = offset, time.time() - time.monotonic()
            if offset < before - GLANCE_SECONDS:
                log.warning("The clock has gone back, so every job is run now.", extra={"event": "clock_set_back"})
                for job in self._jobs.get_jobs():
                    with suppress(JobLookupError):
                        job.modify(next_run_time=datetime.now(UTC))

    def stop(self, seconds: float = 20) -> None:
        """Waits this long for the cycles under way. One that is cut off stores nothing by halves."""
        deadline = time.monotonic() + seconds
        self._stopped.set()
        self._jobs.pause()
        self._servers.close(0)
        for queue in (self._starts, self._glances, self._cycles):
            queue.close(deadline - time.monotonic())
        self._jobs.shutdown(wait=False)

    def stalled(self) -> bool:
        """Whether cycles have stopped or hang, or the database stays down so that no alert can be sent."""
        return time.monotonic() - self._glanced_at > _IDLE_SECONDS or any(map(self._hangs, self._watches))

    def _hangs(self, monitor: SiteMonitor) -> bool:
        age = max(each.age(monitor) or 0 for each in (self._starts, self._cycles, self._glances)) - _WORKING_SECONDS
        timeouts = (remote.timeout for feed in monitor.feeds.values() if (remote := feed.sql or feed.web))
        return age > 0 and age > sum(timeouts) * SECONDS_A_DAY

    def _glance_at_all(self) -> None:
        self._discover()
        try:
            news = self._leases.news()
        except StoreError as error:
            if str(error) != self._store_failure:
                log.error("No site can be updated: %s", error, extra={"event": "store_failed"})
            self._store_failure = str(error)
            for monitor in self._watches:
                monitor.lose_store(str(error))
        else:
            if self._store_failure:
                log.info("The database answers again.", extra={"event": "store_recovered"})
            self._store_failure = ""
            self._give_up(news)
            for monitor in self._watches:
                own = news.get(monitor.site_file.site_id)
                if not monitor.last_known or (own and own.mine):
                    self._glances.add(monitor, partial(self._glance, monitor, own))
            self._glanced_at = time.monotonic()

    def _give_up(self, news: dict[str, News]) -> None:
        """Another instance may do better with a site that hangs here. One whose id has changed needs no lease."""
        mine = {site_id for site_id, each in news.items() if each.mine}
        if spare := mine - {monitor.site_file.site_id for monitor in self._watches if not self._hangs(monitor)}:
            with suppress(StoreError):
                self._leases.release(spare)

    def _glance(self, monitor: SiteMonitor, news: News | None) -> None:
        failure = CATCHING_UP if monitor.last_known else monitor.failure  # for the instances that follow this one
        if news and news.mine and (news.failure, news.site_file_errors) != (failure, monitor.site_file_errors):
            with suppress(StoreError):
                self._leases.tell(monitor.site_file.site_id, failure, monitor.site_file_errors)
        if monitor.busy:  # it can be at every glance, where a feed's interval keeps step with them
            monitor.hear(news)
        elif monitor.glance(time.time(), news) or self._owed[monitor] or self._outgrown(monitor):
            self._owe(monitor, ())
        else:
            monitor.send(time.time)

    def _owe(self, monitor: SiteMonitor, feeds: Collection[int]) -> None:
        with self._owing:
            self._owed[monitor].update(feeds)
        if not self._store_failure:
            self._cycles.add(monitor, partial(self._run, monitor))

    def _run(self, monitor: SiteMonitor) -> None:
        with self._owing:
            feeds, self._owed[monitor] = self._owed[monitor], set()
        monitor.cycle(time.time, feeds)
        monitor.send(time.time)
        if self._outgrown(monitor):
            self._plan(monitor)

    def _ask_later(self, monitor: SiteMonitor, feed_id: int) -> None:
        if self._servers.age((monitor, feed_id)) is None:
            self._servers.add((monitor, feed_id), partial(self._ask, monitor, feed_id))

    def _ask(self, monitor: SiteMonitor, feed_id: int) -> None:
        if monitor.leading and (feed := monitor.feeds.get(feed_id)):
            monitor.puller.fetch_ahead(feed_id, feed)
        self._owe(monitor, [feed_id])

    def _outgrown(self, monitor: SiteMonitor) -> bool:
        return monitor not in self._planned or self._planned[monitor][:2] != (monitor.model, monitor.leading)

    def _plan(self, monitor: SiteMonitor, head_start: float = 0) -> None:
        """Jobs for the feeds at their own intervals, and one that turns the day at the site's midnight.

        Each site's first pulls have a different `head_start`, so that those of a fleet do not all fall together.
        """
        model, leading, feeds, again = monitor.model, monitor.leading, monitor.feeds, monitor in self._planned
        for job_id in self._planned[monitor][2] if again else ():
            self._jobs.remove_job(job_id)
        monitor.puller.apart = {id_ for id_, feed in feeds.items() if feed.sql or feed.web}
        jobs, files = [], defaultdict(list)
        for id_, feed in feeds.items():
            if id_ in monitor.puller.apart:  # a server can hang, and must not hold up the site's other feeds
                jobs.append(self._jobs.add_job(self._ask_later, _every(feed.every, head_start), [monitor, id_]))
                if again:
                    self._ask_later(monitor, id_)
            elif not feed.push:
                files[feed.every].append(id_)
        jobs += [self._jobs.add_job(self._owe, _every(days, head_start), [monitor, ids]) for days, ids in files.items()]
        if model:
            midnight = CronTrigger(hour=0, timezone=model.site.timezone)
            jobs.append(self._jobs.add_job(self._owe, midnight, [monitor, list(feeds)]))
        self._planned[monitor] = model, leading, [job.id for job in jobs]


def _every(days: float, head_start: float) -> IntervalTrigger:
    seconds = min(max(days * SECONDS_A_DAY, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
    first = datetime.now(UTC) + timedelta(seconds=seconds - head_start * min(seconds, _SPREAD_SECONDS))
    return IntervalTrigger(seconds=seconds, start_date=first, timezone=UTC)
