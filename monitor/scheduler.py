"""When each site's cycle runs. A run that was missed is made up once, however late."""

import threading
import time
from datetime import UTC

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger

from monitor.cycle import Watch
from monitor.site.units import SECONDS_A_DAY

# How soon an edited site file, or an outage that starts or ends at a known time, is noticed.
GLANCE_SECONDS = 2

_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 1, 366 * SECONDS_A_DAY


class Scheduler:
    def __init__(self, watches: list[Watch]) -> None:
        self._jobs = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
        self._planned: dict[Watch, tuple[object, list[str]]] = {}
        self._lock = threading.Lock()
        for watch in watches:
            self._jobs.add_job(self._run, IntervalTrigger(seconds=GLANCE_SECONDS, timezone=UTC), [watch, []])
            self._plan(watch)

    def start(self) -> None:
        self._jobs.start()

    def stop(self) -> None:
        """Waits for any cycle that is under way."""
        self._jobs.pause()
        with self._lock:
            self._planned.clear()
        self._jobs.shutdown()

    def _run(self, watch: Watch, feeds: list[int] | None) -> None:
        watch.cycle(time.time, feeds)
        with self._lock:
            if watch in self._planned and self._planned[watch][0] is not watch.model:
                self._plan(watch)

    def _plan(self, watch: Watch) -> None:
        """A job for each feed at its own interval, and one that turns the day at the site's midnight."""
        for job_id in self._planned.get(watch, (None, []))[1]:
            self._jobs.remove_job(job_id)
        model, jobs = watch.model, []
        if model:
            midnight = CronTrigger(hour=0, timezone=model.site.timezone)
            jobs.append(self._jobs.add_job(self._run, midnight, [watch, None]))
        for feed_id, feed in watch.feeds.items():
            seconds = min(max(feed.every * SECONDS_A_DAY, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
            jobs.append(
                self._jobs.add_job(self._run, IntervalTrigger(seconds=seconds, timezone=UTC), [watch, [feed_id]])
            )
        self._planned[watch] = model, [job.id for job in jobs]
