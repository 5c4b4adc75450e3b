"""What a screen is given: the sites, and the address that was asked for."""

import time
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Concatenate, ParamSpec, TypeVar
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

import pandas as pd
import sqlalchemy as sa

from riskmon.dashboards.shell.context import AppContext, Draft
from riskmon.dashboards.shell.slow_work import NotReadyError, result_of
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.service.catching_up import caught_up, hurry
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.store.latest import LastKnown

T = TypeVar("T")
P = ParamSpec("P")


class NotFoundError(Exception):
    """The address names something that is not there."""


def site_url(site_id: str, screen: str = "", **query: str | None) -> str:
    path = "/".join(filter(None, ["/sites", quote(site_id, safe=""), screen]))
    return _with_query(path, query)


def _with_query(path: str, query: dict[str, str | None]) -> str:
    given = {key: value for key, value in query.items() if value}
    return f"{path}?{urlencode(given)}" if given else path


@dataclass
class View:
    monitors: Sequence[SiteMonitor]
    address: str
    now: float
    context: AppContext = field(default_factory=AppContext)
    deadline: float | None = None  # on the monotonic clock, after which slow work is left to a later draw
    visit: str = ""  # changes when forms are to be blank again
    unfinished: bool = False
    day: date | None = None  # that the screen shows, where it can be an earlier one
    exports: dict[str, pd.DataFrame] = field(default_factory=dict)  # the screen's tables, by name, as it draws them
    files: dict[str, Callable[[], bytes]] = field(default_factory=dict)  # its other downloads

    def __post_init__(self) -> None:
        parts = urlsplit(self.address)
        self.path, self.query = parts.path, dict(parse_qsl(parts.query))
        self.typed = dict(parse_qsl(parts.query, keep_blank_values=True))  # with the fields that someone has emptied
        steps = [unquote(step) for step in self.path.split("/") if step]
        self.site_id = steps[1] if len(steps) > 1 and steps[0] == "sites" else None
        self.screen = ("/".join(steps[2:]) or "today") if self.site_id else "/".join(["fleet", *steps])
        self.caller = self.context.caller()
        self.stored = self._catch_up()
        # Taken once, so that a cycle that ends meanwhile cannot give one page two results.
        self.sites = [(monitor, monitor.snapshot) for monitor in self.monitors]
        self.site = next(((w, s) for w, s in self.sites if s and s.results.site.id == self.site_id), None)
        if self.site:
            self.stored = None

    def _catch_up(self) -> LastKnown | None:
        """The site's stored results, if it has no others yet. A form or a download waits, as `caught_up` does."""
        monitor = next((each for each in self.monitors if each.site_id == self.site_id), None) if self.site_id else None
        if not (monitor and (stored := monitor.last_known)):
            return None
        if self.deadline is None:
            caught_up([monitor], stored.site_id, self.context.clock)
            return None
        hurry(monitor, self.context.clock)
        self.unfinished = True
        return stored

    @property
    def monitor(self) -> SiteMonitor:
        return self._chosen()[0]

    @property
    def snapshot(self) -> Snapshot:
        return self._chosen()[1]

    @property
    def results(self) -> Results:
        return self.snapshot.results

    def may(self, role: str) -> bool:
        """Whether the caller has a role at this site or, on a page about all sites, at any."""
        return any(self.caller.may(role, each) for each in ([self.site_id] if self.site_id else self.caller.roles))

    def read(self, query: Callable[Concatenate[sa.Connection, P], T], *given: P.args, **named: P.kwargs) -> T:
        """What a query of the store gives. Raises StoreError."""
        with (self.context.store or self.monitor.store).reading() as connection:
            return query(connection, *given, **named)

    def draft(self, ticket: str) -> Draft | None:
        """The caller's preview that waits under a ticket."""
        return self.context.drafts.find(self.caller, self.site_id, ticket)

    def url(self, screen: str = "", **query: str | None) -> str:
        """Another screen of this site."""
        return site_url(self.results.site.id, screen, **query)

    def changed(self, **query: str | None) -> str:
        """This address with some of its query replaced."""
        return _with_query(self.path, {**self.query, **query})

    def slowly(self, work: Callable[..., T], *more: Hashable, queued: bool = True) -> T:
        """`work(results, *more)`, which can take seconds. Raises NotReadyError, and the page is soon drawn again."""
        patience = None if self.deadline is None else max(self.deadline - time.monotonic(), 0)
        try:
            return result_of(work, self.results, more, patience, queued=queued)
        except NotReadyError:
            self.unfinished = True
            raise

    def begin(self, work: Callable[..., object], *more: Hashable) -> None:
        """Start work that `slowly` will ask for later in the same draw."""
        with suppress(NotReadyError):
            result_of(work, self.results, more, 0)

    def once(self, work: Callable[..., T], *more: Hashable) -> T:
        """As `slowly`, for work that a page cannot do without. Every later draw and reader shares it."""
        return result_of(work, self.results, more, None, queued=False)

    def offer(self, name: str, make: Callable[[], bytes]) -> str:
        """The address of a file that this screen offers. It is made only when it is asked for."""
        self.files[name] = make
        return f"/export/{quote(name, safe='')}?{urlencode({'from': self.changed()})}"

    def choice(self, key: str, valid: Sequence[str], what: str) -> str:
        """The value that the address gives a key, else the first valid one."""
        value = self.query.get(key, next(iter(valid), ""))
        if value not in valid:
            raise NotFoundError(f"This site has no {what} '{value}'.")
        return value

    def _chosen(self) -> tuple[SiteMonitor, Snapshot]:
        if self.site is None:
            raise NotFoundError(f"There is no site '{self.site_id}' here, or you have no role at it.")
        return self.site
