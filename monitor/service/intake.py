"""Evidence that is sent in by a push, an upload or a form, and rows that someone withdraws."""

import math
import secrets
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from riskmon.connectors.files import Content, to_table
from riskmon.connectors.table import SourceError, Table, plain
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, Problem, refusal
from riskmon.monitor.editing.matched_since import matched_since
from riskmon.monitor.evidence.cells import among
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.merging import merge, strict_keys
from riskmon.monitor.evidence.reading import expectation, no_rows, read_table
from riskmon.monitor.evidence.rows import PUSH, UPLOAD, Reading
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.snapshot import FeedCounts, Snapshot, evidence_of, feed_counts, take_snapshot
from riskmon.monitor.service.cycle import Clock, SiteMonitor
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.store import restatements
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.evidence import Pull
from riskmon.monitor.store.judging import read_case
from riskmon.monitor.store.pulls import CORRECTION, record_sent
from riskmon.monitor.store.rows import twins
from riskmon.monitor.store.withdrawals import record_withdrawal, withdraw_entry

MOST_BYTES = 10 << 20


@dataclass(frozen=True)
class Delivery:
    """A body or a file, read with one feed's settings. Making one stores nothing."""

    pull: Pull
    name: str
    header: list[str]
    reading: Reading
    counts: FeedCounts
    entry: Mapping[str, object] | None = None  # for a form: which, and its answers


def read_delivery(snapshot: Snapshot, state: FeedState, content: Content) -> Delivery:
    try:
        table = to_table(content.data, expectation(snapshot.results.site, state.feed))
        reading = read_table(table, state.feed, content.name, snapshot.results.site.format)
    except SourceError as error:
        raise InputError(Problem(content.name, error.line, str(error))) from None
    return _delivery(snapshot, state, reading, table.header, content.name, content.modified)


def read_entry(snapshot: Snapshot, kind: str, rows: Sequence[Mapping[str, str]], author: str, now: float) -> Delivery:
    """Rows from a form, all or none. One that names its `file` corrects a known row, and the others are new."""
    if not rows:
        raise refusal("Nothing is filled in.")
    states = [state for state in snapshot.feeds if state.feed.kind == kind]
    if "file" in rows[0]:
        states = [
            each
            for each in states
            if (each.reading.rows[["file", "line"]].astype(str) == [rows[0]["file"], rows[0]["line"]]).all(axis=1).any()
        ]
    if not states:
        raise refusal("The row that this is about has changed. Open the form again.")
    state = max(states, key=lambda each: each.feed.push)
    header, name = list(KINDS[kind].names), f"entered by {plain(author)}"
    cells = [
        [({"id": f"entry-{secrets.token_hex(4)}"} | dict(row)).get(column, "") for column in header] for row in rows
    ]
    table = Table(header, 0, cells, list(range(1, len(rows) + 1)))
    reading = read_table(table, Feed.model_validate({"kind": kind, "push": "true"}), name)
    delivery = _delivery(snapshot, state, reading, header, name, now)
    causes = [each.cause for each in delivery.counts.rejected]
    calendar = snapshot.results.evidence.calendar
    timing = KINDS[kind].timing
    if not timing.planned_within and any(
        now < calendar.start_in(text) < math.inf for text in reading.rows[timing.column]
    ):
        causes.append("The date is in the future.")
    if causes:
        raise InputError(*(Problem("", 0, cause) for cause in dict.fromkeys(causes)))
    return delivery


def to_send_again(snapshot: Snapshot) -> list[Delivery]:
    """For each feed that has any, the rows that were sent in and rejected, and whose tag has been matched since."""
    site, name = snapshot.results.site, "rows whose tag has since been matched"
    found = ((state, matched_since(site, state, state.sent_rejections)) for state in snapshot.feeds)
    return [_delivery(snapshot, state, read, [], name, snapshot.moment) for state, read in found if len(read.rows)]


def _delivery(snapshot: Snapshot, state: FeedState, read: Reading, header: list[str], name: str, at: float) -> Delivery:
    site, feed = snapshot.results.site, state.feed
    reading = merge(site, feed.kind, [read])
    alone = [FeedState(feed, reading, None, None)]
    [counts] = feed_counts(evidence_of(snapshot.results.model, alone), alone, at)
    return Delivery(Pull(site, state.id, feed, at), name, header, reading, counts)


def replaced_by(delivery: Delivery, snapshot: Snapshot) -> pd.DataFrame:
    """The rows in use that a delivery would change."""
    kind, rows = delivery.pull.feed.kind, delivery.reading.rows
    found = [state.reading.rows for state in snapshot.feeds if state.id == delivery.pull.feed_id]
    known = found[0] if found else no_rows(kind)
    same = known[among(strict_keys(kind, known), strict_keys(kind, rows))]
    return same[twins(same, rows, KINDS[kind].names) < 0]


def rehearse(monitor: SiteMonitor, change: Callable[[LoggedWrite], object], who: str, now: float) -> Snapshot:
    """The site as it would be after a change to the store. The store's own rules are run, and then undone."""
    model, version = monitor.site_file.model, monitor.site_file.version
    assert model
    with monitor.store.writing(model.site.id) as connection:
        change(LoggedWrite(connection, who, now))
        case = read_case(monitor.store, connection, model, version, now, monitor.stored_feeds, monitor.snapshot)
        connection.get_transaction().rollback()  # type: ignore[union-attr]
    verdict = case.verdict()
    basis = verdict.basis
    return replace(
        take_snapshot(basis.model, basis.feeds, now, basis.approvals, monitor.snapshot), question=verdict.question
    )


def accept(monitor: SiteMonitor, delivery: Delivery, how: str, clock: Clock, who: str = "Someone") -> None:
    """Store a delivery in a transaction of its own, and recompute."""
    with monitor.store.writing(delivery.pull.site.id) as connection:
        store_delivery(LoggedWrite(connection, who, clock()), delivery, how)
    monitor.catch_up(clock)


def store_delivery(write: LoggedWrite, delivery: Delivery, how: str) -> None:
    pull = replace(delivery.pull, at=write.at)
    remark = "" if how == PUSH else f"{write.who} uploaded {delivery.name}."
    record_sent(write.connection, pull, delivery.reading, how, remark=remark, entry=delivery.entry)
    rows = f"{wording.count(len(delivery.reading.rows), 'row')} and {len(delivery.reading.rejected)} rejected"
    write.record(pull.site.id, UPLOAD if how == CORRECTION else how, f"{pull.feed.label}: {delivery.name}, {rows}")


def confirm(monitor: SiteMonitor, ids: Collection[int], who: str, reason: str, clock: Clock) -> None:
    """Confirm questioned restatements in a transaction of its own, and recompute."""
    with monitor.store.writing(site_id := monitor.site_file.site_id) as connection:
        restatements.confirm(LoggedWrite(connection, who, clock()), site_id, ids, reason)
    monitor.cycle(clock, [])


def withdraw(monitor: SiteMonitor, rows: Sequence[str], who: str, reason: str, clock: Clock) -> None:
    """Withdraw the named rows in one transaction, so that a wrong name leaves all of them in use, and recompute."""
    assert monitor.snapshot
    with monitor.store.writing(monitor.snapshot.results.site.id) as connection:
        store_withdrawals(LoggedWrite(connection, who, clock()), monitor.snapshot, rows, reason)
    monitor.cycle(clock, [])


def store_withdrawals(write: LoggedWrite, snapshot: Snapshot, rows: Sequence[str], reason: str) -> None:
    if not reason.strip():
        raise refusal("give the reason, which is kept with the withdrawal.")
    pulls = [Pull(snapshot.results.site, state.id, state.feed, write.at) for state in snapshot.feeds]
    for name in dict.fromkeys(rows):
        if not any(record_withdrawal(write, pull, name, reason.strip()) for pull in pulls):
            message = (
                f"'{name}' is not a row that has left its export, or that was pushed or uploaded."
                " `riskmon evidence` names the rows. Correct one that is still exported at its source."
            )
            raise refusal(message)


def store_entry_withdrawal(write: LoggedWrite, snapshot: Snapshot, number: int, reason: str) -> None:
    """Withdraw whole what one form had saved."""
    pulls = (Pull(snapshot.results.site, state.id, state.feed, write.at) for state in snapshot.feeds)
    if not any(withdraw_entry(write, pull, number, reason) for pull in pulls):
        raise refusal("that entry no longer stands. Look at the entries again.")
