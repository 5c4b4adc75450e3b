"""Work that a page need not wait for. It is done once, for all who ask, and a few pieces at a time."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

from riskmon.monitor.common.jobs import JobQueue
from riskmon.monitor.results.snapshot import Results

T = TypeVar("T")

_KEPT = 64

_jobs: OrderedDict[tuple[Results, Hashable, Hashable], Future[Any]] = OrderedDict()
_lock = threading.Lock()
_CAN_WAIT = JobQueue("slow pages", at_once=2, most=6, patience=30)
_CANNOT_WAIT = JobQueue("pages", at_once=64)


class NotReadyError(Exception):
    """The work goes on. Asking again takes it up where it has got to."""


def result_of(
    work: Callable[..., T], results: Results, more: tuple[Hashable, ...], patience: float | None, *, queued: bool = True
) -> T:
    """What `work(results, *more)` returns or raises, if that is known within `patience` seconds.

    Work that is not `queued` starts at once, however much else is under way. Work that is, and has not begun, gives its
    place to the same work on the site's next results.
    """
    key = (results, work, more)
    with _lock:
        if key not in _jobs or _jobs[key].cancelled():
            queue, place = (_CAN_WAIT, (results.site.id, work, more)) if queued else (_CANNOT_WAIT, key)
            _jobs[key] = queue.submit(place, partial(work, results, *more))
        _jobs.move_to_end(key)
        job: Future[T] = _jobs[key]
        done = [old for old, each in _jobs.items() if each.done()]
        outdated = [old for old in done if old[0] is not results and old[0].site.id == results.site.id]
        for old in {*outdated, *done[:-_KEPT]}:  # each holds all of its site's evidence
            del _jobs[old]
    if not wait([job], patience).done or (job.cancelled() and patience is not None):
        raise NotReadyError
    return work(results, *more) if job.cancelled() else job.result()
