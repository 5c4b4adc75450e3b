"""The sites that one server watches: those that it was given, and those that appear in its folder of sites."""

import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from riskmon.monitor.editing.confinement import Allowed
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.service.site_file import Ids
from riskmon.monitor.service.workers import HERE, Workers
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.latest import last_known
from riskmon.monitor.store.leases import Leases


class Fleet:
    """`monitors` is one list for the life of the server, and only grows."""

    def __init__(
        self,
        store: Store,
        folders: Iterable[Path] = (),
        home: Path | None = None,
        allowed: Allowed | None = None,
        workers: Workers = HERE,
        leases: Leases | None = None,
    ) -> None:
        self.store, self.home, self.allowed = store, home, allowed or Allowed()
        self._workers, self._leases, self._ids = workers, leases, Ids()
        self._by_folder: dict[Path, SiteMonitor] = {}
        self._lock = threading.Lock()
        self.monitors: list[SiteMonitor] = []
        for folder in folders:
            self.watch(folder)
        self.discover()

    def remember(self) -> None:
        """Let each site that has stored results answer from them, until its first cycle."""
        with self.store.reading() as connection:
            stored = last_known(connection)
        for place, monitor in self._by_folder.items():
            if str(place) in stored:
                monitor.remember(stored[str(place)])

    def watch(self, folder: Path) -> SiteMonitor:
        """A folder's monitor, which is made if it has none."""
        with self._lock:
            if (place := folder.resolve()) not in self._by_folder:
                self._by_folder[place] = SiteMonitor(self.store, folder, self._ids, self._workers, self._leases)
                self.monitors.append(self._by_folder[place])
            return self._by_folder[place]

    def discover(self) -> None:
        with suppress(OSError):  # a share that is away is tried again at the next glance
            for file in sorted(self.home.glob(f"[!.]*/{SITE_FILE}")) if self.home else ():
                self.watch(file.parent)
