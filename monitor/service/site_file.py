"""Which model a site runs on: that of its site file, the last good one, or the one that its leader has stored."""

import logging
import os
import threading
import time
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path

from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.ingest.folder import SITE_FILE, read_site_files
from riskmon.monitor.risk.model import Model
from riskmon.monitor.service.workers import Workers
from riskmon.monitor.site.included import SiteFiles
from riskmon.monitor.store import models
from riskmon.monitor.store.database import Store, StoreError
from riskmon.monitor.store.leases import LeaseLostError, Leases
from riskmon.monitor.store.stamps import touch

log = logging.getLogger("riskmon")

_COARSEST_CLOCK_SECONDS = 2  # a file written this lately can change again and keep its time stamp


class Ids:
    """No two folders of one process may take the same site id."""

    def __init__(self) -> None:
        self._takers: dict[str, SiteFile] = {}
        self._lock = threading.Lock()

    def take(self, site_id: str, taker: "SiteFile") -> Path | None:
        """Take a site id, or return the folder that has it already."""
        with self._lock:
            other = self._takers.get(site_id)
            if other and other is not taker and other.site_id == site_id:
                return other.folder
            self._takers[site_id], taker.site_id = taker, site_id
            return None


class SiteFile:
    def __init__(self, store: Store, folder: Path, ids: Ids, workers: Workers, leases: Leases | None) -> None:
        self._store, self.folder, self._ids, self._leases = store, folder, ids, leases
        self._name = str(folder / SITE_FILE)
        self._compiled = lru_cache(maxsize=1)(partial(workers.run, _compile, self._name))  # even a wrong file, once
        self._seen: object = None
        self._compared: object = None
        self.differs = False  # from the leader's
        self.site_id = ""
        self.model: Model | None = None
        self.version = models.Version(0, SiteFiles(""), [])
        self.errors: list[str] = []

    def reserve(self, site_id: str) -> bool:
        return self._ids.take(site_id, self) is None

    def may_have_changed(self) -> bool:
        return self._seen is None or self._seen != self._look()

    def compile_ahead(self) -> Model | None:
        """The model that `take_up` will find, or None if the site file is wrong."""
        with suppress(InputError):
            if isinstance(model := self._compiled(read_site_files(self.folder)), Model):
                return model
        return None

    def take_up(self, now: float) -> None:
        """A wrong site file leaves the last good one in use. Raises LeaseLostError if another instance leads it."""
        if not self.may_have_changed():
            return
        self._seen, seen = None, self._look()
        try:
            files = read_site_files(self.folder)
            if self.model is None or files != self.model.files:
                model = self._compiled(files)
                if isinstance(model, InputError):
                    raise InputError(*model.problems)
                if other := self._ids.take(model.site.id, self):
                    message = f"the id '{model.site.id}' is also that of the site in {other}. Give each site its own."
                    raise InputError(Problem(self._name, 0, message))
                self._adopt(model, now)
            self._seen, self.errors = seen, []
        except InputError as error:
            if self.model is None and (last_good := self._last_good()):
                self._adopt(last_good, now)
            errors = [str(problem) for problem in error.problems]
            if errors != self.errors:
                kept = "\nThe last good model stays in use." if self.model else ""
                log.error("%s%s", error, kept, extra={"event": "site_file_wrong", "site": self.site_id})
            self.errors = errors

    def follow(self) -> None:
        """Take the model that the site's leader uses, whatever the folder here holds."""
        self._seen = None
        with self._store.reading() as connection:
            stored = models.latest_version(connection, self.site_id)
        if stored and stored.id != self.version.id:
            model = self._compiled(stored.files)
            if isinstance(model, InputError):
                raise StoreError(f"the model that another instance stored cannot be used here: {model}")
            self.version, self.model, self._compared = stored, model, None
        if (seen := self._look()) is None or seen != self._compared:
            try:
                self.differs = read_site_files(self.folder) != self.version.files
            except InputError:
                self.differs = True
            self._compared = seen

    def _adopt(self, model: Model, now: float) -> None:
        site_id = model.site.id
        with self._store.writing(site_id) as connection:
            before = models.latest_version(connection, site_id)
            adopted = models.adopt(connection, model, self.folder, now)
            if self._leases and not self._leases.claim(connection, site_id):
                raise LeaseLostError
            if before is None or before.id != adopted.id:
                touch(connection, site_id)
        self.version, self.model, self._compared = adopted, model, None

    def _last_good(self) -> Model | None:
        with self._store.reading() as connection:
            site_id = models.site_in(connection, self.folder)
            stored = models.latest_version(connection, site_id) if site_id else None
        if stored is None or site_id is None:
            return None
        model = _compile(self._name, stored.files)  # an earlier release may have taken what this one refuses
        return None if isinstance(model, InputError) or self._ids.take(site_id, self) else model

    def _look(self) -> object:
        """What the file system says of the model's files, or None if that cannot tell that they are unchanged."""
        names = [SITE_FILE, *(name.replace("\\", "/") for name, _ in self.version.files.included)]
        try:
            found = [(self.folder / name).stat() for name in names]
        except OSError:
            return None
        if any(abs(time.time() - max(each.st_mtime, each.st_ctime)) < _COARSEST_CLOCK_SECONDS for each in found):
            return None
        return list(map(file_mark, found))


def file_mark(found: os.stat_result) -> object:
    """The same for an unchanged file, even over a network share, and different for any copy of it."""
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def _compile(file: str, files: SiteFiles) -> Model | InputError:
    try:
        return Model(files, file)
    except InputError as error:
        return error
    except Exception as error:  # even a fault of our own must not stop the last good model
        return InputError(Problem(file, 0, f"it could not be compiled: {error!r}"))
