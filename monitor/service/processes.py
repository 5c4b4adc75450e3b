"""Processes of our own, one for each of this machine's cores. None outlives the process that started it."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

from riskmon.monitor.logic.cores import CORES

_MOST = 32  # each needs a connection to the store
_WORTH_IMPORTING = 8  # tasks, where each process must import riskmon again


@contextmanager
def processes_for(tasks: int) -> Iterator[ProcessPoolExecutor | None]:
    """None where this process alone would be as quick. No store may be open until the first task has been given."""
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    if CORES < 2 or tasks < (2 if can_fork else _WORTH_IMPORTING):
        yield None
        return
    context, before = multiprocessing.get_context("fork" if can_fork else "spawn"), multiprocessing.active_children()
    try:
        pool = ProcessPoolExecutor(min(CORES, tasks, _MOST), context, _begin, gc.get_threshold())
    except (OSError, NotImplementedError):  # some containers have no semaphores
        yield None
        return
    with pool:
        try:
            yield pool
        except BaseException:  # what they were writing is one transaction, and is undone
            for child in {*multiprocessing.active_children()} - {*before}:
                child.kill()
            raise


def _begin(*threshold: int) -> None:
    gc.set_threshold(*threshold)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    logging.getLogger("riskmon").propagate = False  # the parent logs for it
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
