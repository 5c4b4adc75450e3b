"""Sending one site's alerts. A recipient that hangs holds up no other, and no cycle waits for any."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from functools import partial

from riskmon.monitor.alerts import channels, ledger, outbox
from riskmon.monitor.alerts.letters import DeliveryError
from riskmon.monitor.alerts.rules import Alert
from riskmon.monitor.common import wording
from riskmon.monitor.common.jobs import JobQueue
from riskmon.monitor.site.alerts import ROUTES, Alerts
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.store.database import Store, StoreError

log = logging.getLogger("riskmon")

_BEAT_SECONDS = 60
_SLOW_SECONDS = 60
_REFUSAL_SECONDS = 3 * SECONDS_A_DAY  # for which a refusal is a warning, so that it outlasts a weekend

_SENDING = JobQueue(channels.THREAD, at_once=16, most=256, patience=1)  # for all sites together


class AlertSender:
    """Sends one site's messages.

    `standing` and `queues` are the store's at the last `refresh`, so that an idle cycle or page asks it nothing.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self.standing: list[Alert] = []
        self.queues: list[outbox.Queue] = []
        self._refusals: list[outbox.Refusal] = []
        self._sending: dict[str, Future[object]] = {}  # by recipient, and the heartbeat under a blank
        self._stopping = threading.Event()
        self._beat_at, self._beat_error = -math.inf, ""
        self._refreshing = threading.Lock()

    def refresh(self, site_id: str) -> None:
        with self._refreshing, self._store.reading() as connection:
            self.standing, self.queues = ledger.standing(connection, site_id), outbox.queues(connection, site_id)
            self._refusals = outbox.refusals(connection, site_id)

    def send(self, site: Site, clock: Callable[[], float], *, healthy: bool, at_once: bool = False) -> None:
        """Starts sending the messages that are due, and returns. `at_once` cuts a back-off short."""
        now = clock()
        for queue in self.queues:
            if queue.recipient not in site.alerts.everyone:
                if queue.error != outbox.UNLISTED or now >= queue.due_at + outbox.KEPT_DAYS * SECONDS_A_DAY:
                    self._start(queue.recipient, partial(self._drain, site, queue.recipient, clock))
            elif at_once or queue.due(now):
                self._start(queue.recipient, partial(self._drain, site, queue.recipient, clock))
        if healthy and site.alerts.heartbeat_env and abs(now - self._beat_at) >= _BEAT_SECONDS:
            self._beat_at = now
            self._start("", partial(self._beat, site.alerts))

    def wait(self, seconds: float) -> None:
        """Wait for the messages under way. What is still unsent after this long stays in the outbox."""
        wait(list(self._sending.values()), max(seconds, 0))

    def stop(self) -> None:
        """No further message is begun."""
        self._stopping.set()

    def warnings(self, settings: Alerts, now: float) -> list[str]:
        """Why an alert may reach nobody. A site that has never had a channel has none."""
        found = list(gaps(settings))
        for queue in self.queues:
            if queue.recipient not in settings.everyone:
                found.append(
                    f"The site file no longer lists {queue.recipient}, with {wording.count(queue.count, 'message')}"
                    f" waiting. Unless it does again within {outbox.KEPT_DAYS} days, nothing more is sent there."
                )
            elif queue.error or now - queue.oldest > _SLOW_SECONDS:
                name = settings.channel_of(queue.recipient)
                waiting = wording.count(queue.count, "message") + f" for {queue.recipient}" * (name != queue.recipient)
                down = queue.error not in ("", outbox.UNLISTED)
                state = f"down, with {waiting} waiting: {queue.error}" if down else f"slow: {waiting} waiting."
                found.append(f"The channel {name} is {state}")
        if refused := [each for each in self._refusals if abs(now - each.at) < _REFUSAL_SECONDS]:
            last, others = refused[0], f" It is the last of {len(refused):,}." * (len(refused) > 1)
            found.append(f"The message '{last.subject}' for {last.recipient} was set aside: {last.error}{others}")
        if self._beat_error and settings.heartbeat_env:
            found.append(f"The heartbeat is failing: {self._beat_error}")
        return found

    def _start(self, name: str, work: Callable[[], None]) -> None:
        if not self._stopping.is_set() and (name not in self._sending or self._sending[name].done()):
            self._sending[name] = _SENDING.add((self, name), work)

    def _drain(self, site: Site, recipient: str, clock: Callable[[], float]) -> None:
        try:
            if recipient in site.alerts.everyone:
                while not self._stopping.is_set() and outbox.send_next(self._store, site, recipient, clock):
                    pass
            else:
                outbox.keep_for_unlisted(self._store, site.id, recipient, clock())
            self.refresh(site.id)
        except StoreError as error:
            log.error("%s: alerts to %s must wait: %s", site.id, recipient, error, extra={"site": site.id})

    def _beat(self, settings: Alerts) -> None:
        try:
            channels.beat(settings)
            self._beat_error = ""
        except DeliveryError as error:
            self._beat_error = str(error)


def finish(senders: Sequence[AlertSender], seconds: float = 5) -> None:
    """Let the messages that are on their way be marked as sent, so that a stop repeats none."""
    deadline = time.monotonic() + seconds
    for sender in senders:
        sender.stop()
    for sender in senders:
        sender.wait(deadline - time.monotonic())


def gaps(settings: Alerts) -> Iterator[str]:
    """What is missing from the settings, or from the environment."""
    if settings.channels:
        routes = [route for route in ROUTES if route != "digest" or settings.digest is not None]
        if unheard := [route for route in routes if not settings.reach(*settings.roles(route))]:
            yield f"Nobody is told of: {wording.some(unheard, len(ROUTES))}."
        for route in routes:
            if route not in (*unheard, "digest") and not settings.reach(role := settings.roles(route)[0]):
                yield f"The role {role} acts on {route} alerts, and has no recipient."
    for name, channel in settings.channels.items():
        if cause := channels.unready(channel):
            yield f"The channel {name} cannot send: {cause}"
    if settings.heartbeat_env and not os.environ.get(settings.heartbeat_env):
        yield f"There is no heartbeat, since the environment variable {settings.heartbeat_env} is not set."
