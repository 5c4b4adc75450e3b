"""A site's whole cycle in another process: one of this machine's, or a worker of a Dask cluster.

That process pulls, computes and stores, and sends nothing. What it logs comes back with its outcomes.
"""

import logging
import os
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from logging.handlers import QueueHandler
from pathlib import Path, PureWindowsPath
from queue import SimpleQueue
from typing import Generic, TypeVar

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service.cycle import SiteMonitor, monitors_for
from riskmon.monitor.service.site_file import file_mark
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.schema import Site
from riskmon.monitor.store.database import Store, StoreError
from riskmon.monitor.store.engines import address_of
from riskmon.monitor.store.leases import Leases, living_instances

T = TypeVar("T")

_STORE_VARIABLE = "RISKMON_DB"
_SECONDS_BEHIND, _SECONDS_AHEAD = 5, 600  # for a worker's clock. A task may also have waited its turn


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What a site's cycle came to."""

    site: Site | None
    report: T | None  # None where it has no results
    failure: str
    site_file_errors: Sequence[str]

    @classmethod
    def of(cls, monitor: SiteMonitor, describe: Callable[[Snapshot], T]) -> "Outcome[T]":
        site, snapshot = monitor.model.site if monitor.model else None, monitor.snapshot
        report = describe(snapshot) if snapshot else None
        return cls(site, report, monitor.failure, monitor.site_file_errors)


Handed = tuple[list[Outcome[T]], list[logging.LogRecord]]


def cycle_here(folders: Sequence[Path], db: str, describe: Callable[[Snapshot], T], level: int) -> Handed[T]:
    """Runs in a process of this machine."""
    with closing(_store(db, "")) as store:
        return _cycled(monitors_for(store, folders), describe, level)


@dataclass(frozen=True)
class Errand:
    """Some sites for a worker, with what it needs to be sure that it sees the very same folders and store."""

    folders: list[Path]
    marks: list[object]
    db: str  # without its password, which a cluster's connections may not keep secret
    instance: str  # alive in that store, and so in no copy of it
    sender: tuple[str, int]  # its host and process
    at: float

    @classmethod
    def of(cls, folders: Sequence[Path], db: str, leases: Leases) -> "Errand":
        address, whole = address_of(db), [folder.absolute() for folder in folders]
        if address.get_backend_name() == "sqlite":
            url = str(Path(address.database or "").absolute())
        else:
            url = address._replace(password=None).difference_update_query(["password"]).render_as_string()
        return cls(whole, list(map(_mark, whole)), url, leases.instance, _process(), time.time())


def cycle_on_worker(errand: Errand, describe: Callable[[Snapshot], T], level: int) -> Handed[T] | str:
    """Runs on a worker. If it cannot do just what the sender would, it says why and changes nothing."""
    if errand.sender == _process():
        return ""  # the cluster has failed, which has been told
    if not -_SECONDS_BEHIND < time.time() - errand.at < _SECONDS_AHEAD:
        return "its clock differs"
    if None in errand.marks or list(map(_mark, errand.folders)) != errand.marks:
        return "it does not see the same site folder"
    try:
        db = os.environ.get(_STORE_VARIABLE) or errand.db
        if address_of(db).get_backend_name() == "sqlite" and socket.gethostname() != errand.sender[0]:
            return "an SQLite store cannot be shared between machines"
        store = _store(db, errand.instance)
        with store.reading() as connection:
            is_same = errand.instance in living_instances(connection)
    except (InputError, StoreError, ValueError):
        return f"it cannot open the store. Set {_STORE_VARIABLE} for it"
    with closing(store):
        if not is_same:
            return f"it has another store. Set {_STORE_VARIABLE} for it"
        monitors = monitors_for(store, errand.folders)
        models = [monitor.site_file.compile_ahead() for monitor in monitors]
        if None in models:
            return ""  # the sender tells what is wrong, and has the last good model
        lacks = (_lack(feed) for model in models if model for feed in model.site.feeds)
        return next(filter(None, lacks), "") or _cycled(monitors, describe, level)


def _lack(feed: Feed) -> str:
    """Only a worker that was set up for riskmon is trusted to reach what lies outside a site's folder."""
    path = PureWindowsPath(feed.path or "")  # which knows both kinds of separator
    if (feed.sql or feed.web or path.anchor or ".." in path.parts) and not os.environ.get(_STORE_VARIABLE):
        return f"a feed reads outside the site's folder. If the worker can too, set {_STORE_VARIABLE} for it"
    names = re.findall(r'_env":"(\w+)"', feed.model_dump_json(exclude={"token_env"}, warnings=False))
    return next((f"it has no variable {name}" for name in names if name not in os.environ), "")


def _cycled(monitors: Sequence[SiteMonitor], describe: Callable[[Snapshot], T], level: int) -> Handed[T]:
    with _logged(level) as records:
        for monitor in monitors:
            monitor.sender.stop()
            monitor.cycle(time.time)
        return [Outcome.of(monitor, describe) for monitor in monitors], records


@contextmanager
def _logged(level: int) -> Iterator[list[logging.LogRecord]]:
    """What this thread logs, as records that can be pickled."""
    log, thread, records = logging.getLogger("riskmon"), threading.get_ident(), list[logging.LogRecord]()
    queue = SimpleQueue[logging.LogRecord]()
    handler = QueueHandler(queue)
    handler.addFilter(lambda record: record.thread == thread)
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield records
    finally:
        log.removeHandler(handler)
        records += [queue.get() for _ in range(queue.qsize())]


@lru_cache(maxsize=1)
def _store(db: str, _instance: str) -> Store:
    """One for all the tasks of a run, since it keeps its compiled queries even when it is closed."""
    return Store(db, create=False, upgrade=False)


def _mark(folder: Path) -> object:
    try:
        return file_mark((folder / SITE_FILE).stat())
    except OSError:
        return None


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()
