"""Asking for a site that a server which has just started has not yet caught up with."""

import threading
import time
from collections.abc import Iterable, Sequence
from functools import partial

from riskmon.monitor.common.jobs import JobQueue
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service.cycle import Clock, SiteMonitor

CATCHING_UP = "riskmon has just started, and has not yet caught up with this site."

_PATIENCE_SECONDS = 30.0
_ASKED_FOR = JobQueue("sites asked for", at_once=2, most=32, patience=3)
_WAITERS = threading.Semaphore(12)  # each holds one of the server's threads


class CatchingUpError(Exception):
    """What was asked for has no present figure yet. Asking again later will do."""


def hurry(monitor: SiteMonitor, clock: Clock) -> None:
    """Begin a site's first cycle out of its turn."""
    if _ASKED_FOR.age(monitor) is None:
        _ASKED_FOR.add(monitor, partial(monitor.first_cycle, clock))


def wait_for(monitors: Sequence[SiteMonitor], seconds: float) -> bool:
    """Whether some sites have caught up within a time. Only so many wait at once, since a site's feed may hang."""
    deadline = time.monotonic() + seconds
    if any(each.last_known for each in monitors) and _WAITERS.acquire(blocking=False):
        while any(each.last_known for each in monitors) and time.monotonic() < deadline:
            time.sleep(0.05)
        _WAITERS.release()
    return not any(each.last_known for each in monitors)


def caught_up(monitors: Iterable[SiteMonitor], site_id: str, clock: Clock) -> tuple[SiteMonitor, Snapshot] | None:
    """A site with its results. Raises CatchingUpError if it has only stored ones, and goes on having for long."""
    for monitor in monitors:
        if monitor.site_id == site_id and monitor.last_known:
            hurry(monitor, clock)
            if not wait_for([monitor], _PATIENCE_SECONDS - (_ASKED_FOR.age(monitor) or 0)):
                raise CatchingUpError(f"{CATCHING_UP} Try again soon.")
        if (snapshot := monitor.snapshot) and snapshot.results.site.id == site_id:
            return monitor, snapshot
    return None
