"""One cycle for each of many sites, on every core of this machine or on a cluster. Alerts are all sent from here."""

import logging
import re
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing, suppress
from pathlib import Path
from typing import Generic, TypeVar

from riskmon.monitor.alerts.sender import AlertSender, finish
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.common.jobs import for_all
from riskmon.monitor.common.wording import printable
from riskmon.monitor.ingest.folder import load_model, read_site_text
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.service.handing_over import Errand, Handed, Outcome, cycle_here, cycle_on_worker
from riskmon.monitor.service.processes import processes_for
from riskmon.monitor.service.workers import HERE, Workers
from riskmon.monitor.store.database import Store, StoreError
from riskmon.monitor.store.latest import last_known
from riskmon.monitor.store.leases import Leases

log = logging.getLogger("riskmon")

T = TypeVar("T")
Group = list[Path]

_SENDING_SECONDS = 120
_PLAIN_ID = re.compile(r"(?m)^id: +([\w.-]+) *(?: #.*)?\r?$")


class Round(Generic[T]):
    """`describe` makes a report of a site's results, in whichever process has them."""

    def __init__(self, db: str, workers: Workers, describe: Callable[[Snapshot], T]) -> None:
        self._db, self._workers, self._describe, self._store = db, workers, describe, Store(db)
        self._outcomes: dict[Path, Outcome[T]] = {}
        self._senders: dict[Path, AlertSender] = {}
        self._declined = {""}  # the reasons that workers have given

    def run(self, folders: Iterable[Path]) -> list[Outcome[T]]:
        """An outcome for each distinct folder, in order."""
        folders = list({folder.resolve(): folder for folder in folders}.values())
        with closing(self._store):
            try:
                self._cycle_all(self._groups(folders))
                self._wait_for_alerts(folders)
            except KeyboardInterrupt:
                finish(list(self._senders.values()))
                log.warning("Stopped before the end. The next run does the rest.", extra={"event": "stopped"})
                raise
        return [self._outcomes[folder] for folder in folders]

    def _groups(self, folders: list[Path]) -> list[Group]:
        """Each folder alone. Those that may share an id go together, so that the first has it."""
        if len(folders) < 2:
            return [folders]
        stored = {}
        with suppress(StoreError), self._store.reading() as connection:  # the cycles tell of it
            stored = {folder: each.site_id for folder, each in last_known(connection).items()}
        ids = {folder: {_declared_id(folder), stored.get(str(folder.resolve()))} - {None} for folder in folders}
        takers = Counter(site_id for each in ids.values() for site_id in each)
        rivals = [folder for folder in folders if any(takers[site_id] > 1 for site_id in ids[folder])]
        return [rivals] * bool(rivals) + [[folder] for folder in folders if folder not in rivals]

    def _cycle_all(self, groups: list[Group]) -> None:
        if self._workers is not HERE:
            with Leases(self._store).kept() as leases:
                at_once = 2 * self._workers.count + 1
                for_all(lambda group: self._on_cluster(group, leases), groups, name="cycles", at_once=at_once)
            return
        self._store.close()  # it opens again by itself, and no connection may be forked
        with processes_for(len(groups)) as pool:
            for group in self._left_by(pool, groups) if pool else groups:
                self._here(group)

    def _left_by(self, pool: ProcessPoolExecutor, groups: list[Group]) -> list[Group]:
        """The groups that the processes could not do, as when one was killed for want of memory."""
        level = log.getEffectiveLevel()
        try:
            tasks = {pool.submit(cycle_here, group, self._db, self._describe, level): group for group in groups}
            for task in as_completed(tasks):
                if not task.exception():
                    self._take(tasks[task], task.result())
            failure = next(filter(None, (task.exception() for task in tasks)), None)
        except (OSError, RuntimeError) as error:
            failure = error
        if failure:
            log.warning("Another process failed (%s). This one does its work.", type(failure).__name__)
        return [group for group in groups if group[0] not in self._outcomes]

    def _on_cluster(self, group: Group, leases: Leases) -> None:
        errand = Errand.of(group, self._db, leases)
        answer = self._workers.run(cycle_on_worker, errand, self._describe, log.getEffectiveLevel())
        if not isinstance(answer, str):
            self._take(group, answer)
            return
        if answer not in self._declined:
            self._declined.add(answer)
            log.warning("A worker does only the arithmetic of sites such as %s, since %s.", group[0], answer)
        self._here(group)

    def _here(self, group: Group) -> None:
        for monitor in monitors_for(self._store, group, self._workers):
            self._senders[monitor.folder] = monitor.sender
            monitor.cycle(time.time)
            monitor.send(time.time, at_once=True)
            self._outcomes[monitor.folder] = Outcome.of(monitor, self._describe)

    def _take(self, group: Group, handed: Handed[T]) -> None:
        outcomes, records = handed
        for record in records:
            log.handle(record)
        for folder, outcome in zip(group, outcomes, strict=True):
            self._outcomes[folder], sender = outcome, self._senders.setdefault(folder, AlertSender(self._store))
            if outcome.site:
                with suppress(StoreError):  # its alerts stay in the outbox, and no heartbeat goes
                    sender.refresh(outcome.site.id)
                    sender.send(outcome.site, time.time, healthy=not outcome.failure, at_once=True)

    def _wait_for_alerts(self, folders: Sequence[Path]) -> None:
        deadline = time.monotonic() + _SENDING_SECONDS
        for folder in folders:
            self._senders[folder].wait(deadline - time.monotonic())
            if site := self._outcomes[folder].site:
                for warning in self._senders[folder].warnings(site.alerts, time.time()):
                    log.warning("Warning: %s: %s", folder, printable(warning), extra={"site": site.id})


def _declared_id(folder: Path) -> str | None:
    """The id in a folder's site file, which is compiled only if that is not plain to see."""
    try:
        found = _PLAIN_ID.findall(read_site_text(folder))
        return str(found[0]) if len(found) == 1 else load_model(folder).site.id
    except InputError:
        return None
