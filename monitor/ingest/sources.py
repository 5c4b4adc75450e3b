"""Reading a site's feeds from their sources."""

import hashlib
import json
import re
import time
from calendar import month_abbr, month_name
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from riskmon.connectors.files import Content, find_files, take, to_table
from riskmon.connectors.table import MAY_HIDE_RISK, SourceError
from riskmon.monitor.common.arrays import Flags
from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.evidence.merging import merge
from riskmon.monitor.evidence.reading import expectation, no_rows, read_table
from riskmon.monitor.evidence.rows import Reading, Rejection
from riskmon.monitor.ingest.servers import pull_table
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.schema import Site

# What tells apart the files of a series: a date with its year, a month's name, or a week or quarter by number.
_PERIOD = re.compile(
    r"(\d\d?[-_.]){0,2}(?<!\d)(19|20)\d\d([-_. T]?\d\d?){0,5}(?!\d)|(?<![a-z])(week|wk|kw|w|q)[-_ ]?\d\d?(?!\d)"
    rf"|(?<![a-z])({'|'.join([*month_name[1:], *month_abbr[1:]])})(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Export:
    """What a feed's source holds at one moment, not yet read."""

    contents: list[Content]

    @property
    def modified(self) -> float:
        return max(content.modified for content in self.contents)

    @property
    def fresh_since(self) -> float:
        """When its least recent file was written. Of a series with dates in their names, only the newest must be."""
        newest: dict[str, float] = {}
        for content in self.contents:
            series = _PERIOD.sub("", content.name)
            newest[series] = max(newest.get(series, 0), content.modified)
        return min(newest.values())

    def digest(self) -> str:
        digest = hashlib.sha256()
        for content in self.contents:
            digest.update(f"{content.name!r} {len(content.data)}".encode())
            digest.update(content.data)
        return digest.hexdigest()


@dataclass(frozen=True)
class Hold:
    """A pull that ends nothing until someone confirms it."""

    number: int
    at: float
    reason: str
    ending: Sequence[int]  # the versions of the rows that it would close or replace
    waiting: Sequence[Sequence[str]]  # the source and text of its own rows that it would put in their place, or add
    rows: Sequence[Mapping[str, Any]] = ()  # the same, by column


@dataclass(frozen=True)
class FeedState:
    """A feed's evidence, and how its last pull went. Times are seconds since 1970."""

    feed: Feed
    reading: Reading
    pulled_at: float | None  # the last pull that succeeded
    modified_at: float | None  # when the source was last written
    error: str = ""
    departed: Flags | None = None  # for each row, whether it has left the export
    revision: int = 0  # in the store, this changes whenever the rows do
    id: int = 0  # in the store
    hold: Hold | None = None
    sent_rejections: Mapping[Rejection, int] = field(default_factory=dict)  # pushed or uploaded, with their versions
    settings: str = ""  # those by which its source was last read
    learned_at: Mapping[int, float] = field(default_factory=dict)  # by pull, for the kinds that tell of outages

    @property
    def heard_at(self) -> float:
        """When the source was last both readable and freshly written."""
        return min(self.pulled_at or 0, self.modified_at or 0)


def fetch(folder: Path, feed: Feed) -> Export:
    name = feed.place
    try:
        if feed.sql or feed.web:
            table = pull_table(folder, feed)
            data = json.dumps([table.header, table.rows, table.damaged, table.titles]).encode()
            return Export([Content(name, data, time.time(), table)])
        contents = []
        for name in find_files(folder, feed.path):
            contents.append(take(folder, name))
    except SourceError as error:
        raise _unreadable(feed, name, error) from None
    return Export(contents)


def read_export(site: Site, feed: Feed, export: Export) -> Reading:
    expected = expectation(site, feed)
    readings = []
    for content in export.contents:
        try:
            table = content.table or to_table(content.data, expected)
            readings.append(read_table(table, feed, content.name, site.format))
        except SourceError as error:
            raise _unreadable(feed, content.name, error) from None
    reading = merge(site, feed.kind, readings)
    if feed.open_only and feed.path and len(readings) > 1:
        reading.notes.append(
            f"{feed.label}: its {len(readings)} files are one list, so a row is open while any has it."
        )
    return reading


def read_feeds(folder: Path, site: Site, now: float) -> list[FeedState]:
    """Every feed as it is now. Raises InputError naming each that cannot be read."""
    states = []
    problems: list[Problem] = []
    for feed in site.feeds:
        if feed.push:
            note = f"{feed.label}: pushed rows are only in the store, so none is counted here. Add `--db` to see them."
            states.append(FeedState(feed, Reading(no_rows(feed.kind), notes=[note + MAY_HIDE_RISK]), now, now))
            continue
        try:
            export = fetch(folder, feed)
            states.append(FeedState(feed, read_export(site, feed, export), now, export.fresh_since))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return states


def _unreadable(feed: Feed, name: str, error: SourceError) -> InputError:
    return InputError(Problem(name, error.line, f"the {feed.kind} feed cannot be read: {error}"))
