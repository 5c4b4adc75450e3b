"""When each site's cycle runs. A run that was missed is made up once, however late."""

import threading
import time
from datetime import UTC, datetime

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger

from monitor.cycle import Watch
from monitor.site.units import SECONDS_A_DAY

# How soon an edited site file, or an outage that starts or ends at a known time, is noticed.
GLANCE_SECONDS = 2

# A site has stalled if no cycle has begun for this long, or one outlasts its feeds' timeouts by this much.
_IDLE_SECONDS, _WORKING_SECONDS = 60, 900

_SERVERS_AT_ONCE = 8
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 1.0, 366 * SECONDS_A_DAY


class Scheduler:
    def __init__(self, watches: list[Watch]) -> None:
        self._jobs = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
        self._planned: dict[Watch, tuple[object, list[str]]] = {}
        self._lock = threading.Lock()
        self._expected = dict.fromkeys(watches, time.monotonic() + _IDLE_SECONDS)  # the next sign of life
        for watch in watches:
            # In a shared pool, jobs that wait for one slow site would take every thread.
            self._jobs.add_executor(ThreadPoolExecutor(1), _thread_of(watch))
            self._jobs.add_executor(ThreadPoolExecutor(_SERVERS_AT_ONCE), _thread_of(watch, "servers"))
            self._add(watch, _every(GLANCE_SECONDS), [])
            self._plan(watch)

    def start(self) -> None:
        self._jobs.start()

    def stop(self) -> None:
        """Waits for any cycle that is under way."""
        self._jobs.pause()
        with self._lock:
            self._planned.clear()
        self._jobs.shutdown()

    def stalled(self) -> bool:
        return any(time.monotonic() > expected for expected in self._expected.values())

    def _run(self, watch: Watch, feeds: list[int] | None) -> None:
        timeouts = sum(remote.timeout for feed in watch.feeds.values() if (remote := feed.sql or feed.web))
        self._expected[watch] = time.monotonic() + _WORKING_SECONDS + timeouts * SECONDS_A_DAY
        watch.cycle(time.time, feeds)
        watch.send(time.time)
        self._expected[watch] = time.monotonic() + _IDLE_SECONDS
        with self._lock:
            if watch in self._planned and self._planned[watch][0] is not watch.model:
                self._plan(watch)

    def _ask(self, watch: Watch, feed_id: int) -> None:
        watch.fetch_ahead(feed_id)
        watch.cycle(time.time, [feed_id])

    def _plan(self, watch: Watch) -> None:
        """A job for each feed at its own interval, and one that turns the day at the site's midnight."""
        again = watch in self._planned
        for job_id in self._planned.get(watch, (None, []))[1]:
            self._jobs.remove_job(job_id)
        watch.fetched_apart = {id_ for id_, feed in watch.feeds.items() if feed.sql or feed.web}
        jobs = []
        for id_, feed in watch.feeds.items():
            trigger = _every(feed.every * SECONDS_A_DAY)
            if id_ in watch.fetched_apart:  # a server can hang, and must not hold up the site's other feeds
                first = {"next_run_time": datetime.now(UTC)} if again else {}
                threads = _thread_of(watch, "servers")
                jobs.append(self._jobs.add_job(self._ask, trigger, [watch, id_], executor=threads, **first).id)
            elif not feed.push:
                jobs.append(self._add(watch, trigger, [id_]))
        if watch.model:
            jobs.append(self._add(watch, CronTrigger(hour=0, timezone=watch.model.site.timezone), None))
        self._planned[watch] = watch.model, jobs

    def _add(self, watch: Watch, trigger: BaseTrigger, feeds: list[int] | None) -> str:
        return str(self._jobs.add_job(self._run, trigger, [watch, feeds], executor=_thread_of(watch)).id)


def _thread_of(watch: Watch, job: str = "cycles") -> str:
    return f"{job} of the site in {watch.folder}"


def _every(seconds: float) -> IntervalTrigger:
    return IntervalTrigger(seconds=min(max(seconds, _SHORTEST_INTERVAL), _LONGEST_INTERVAL), timezone=UTC)
