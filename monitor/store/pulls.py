"""The record of each feed's pulls, and the state that it leaves the feed in."""

from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from monitor.evidence.reading import Reading, no_rows
from monitor.site.feeds import Feed
from monitor.sources import FeedState
from monitor.store.evidence import load_reading, save_reading
from monitor.store.tables import pulls


@dataclass(frozen=True)
class Pull:
    feed_id: int
    feed: Feed
    at: float


def _last(connection: sa.Connection, feed_id: int, *conditions: sa.ColumnElement[bool]) -> Any:
    query = sa.select(pulls).where(pulls.c.feed_id == feed_id, *conditions)
    return connection.execute(query.order_by(pulls.c.id.desc()).limit(1)).first()


def _begin(connection: sa.Connection, pull: Pull, **values: object) -> int:
    row = {"feed_id": pull.feed_id, "first_at": pull.at, "last_at": pull.at, "settings": pull.feed.reading_settings}
    return int(connection.execute(sa.insert(pulls).values(row | values).returning(pulls.c.id)).scalar_one())


def record_unchanged(connection: sa.Connection, pull: Pull, digest: str, modified: float) -> bool:
    """Note the pull if the source is as it was at the last one, and say whether it is."""
    last = _last(connection, pull.feed_id)
    if last is None or last.digest != digest:
        return False
    if modified > pull.at:  # a file stamped in the future would otherwise never go stale
        modified = last.modified_at
    connection.execute(sa.update(pulls).where(pulls.c.id == last.id).values(last_at=pull.at, modified_at=modified))
    return True


def record_failure(connection: sa.Connection, pull: Pull, error: str) -> bool:
    """Says whether this failure is news."""
    last = _last(connection, pull.feed_id)
    if last is not None and last.error == error:
        connection.execute(sa.update(pulls).where(pulls.c.id == last.id).values(last_at=pull.at))
        return False
    _begin(connection, pull, digest="", error=error, notes=[])
    return True


def record_reading(connection: sa.Connection, pull: Pull, digest: str, modified: float, reading: Reading) -> None:
    good = _last(connection, pull.feed_id, pulls.c.error == "")
    reread = good is not None and good.settings != pull.feed.reading_settings
    pull_id = _begin(connection, pull, digest=digest, modified_at=min(modified, pull.at), error="", notes=reading.notes)
    save_reading(connection, pull.feed_id, pull.feed.kind, pull_id, reading, reread=reread)


def revision(connection: sa.Connection, feed_id: int) -> int:
    """A number that changes whenever the feed's rows do."""
    good = _last(connection, feed_id, pulls.c.error == "")
    return int(good.id) if good else 0


def feed_state(connection: sa.Connection, feed_id: int, feed: Feed, earlier: FeedState | None = None) -> FeedState:
    """A stored feed. An earlier state of it lends its rows, if they have not changed."""
    last, good = _last(connection, feed_id), _last(connection, feed_id, pulls.c.error == "")
    error = last.error if last else "It has not been pulled yet."
    if good is None:
        return FeedState(feed, Reading(no_rows(feed.kind)), None, None, error)
    if earlier and earlier.revision == good.id:
        return replace(earlier, feed=feed, pulled_at=good.last_at, modified_at=good.modified_at, error=error)
    reading, departed = load_reading(connection, feed_id, feed.kind)
    reading.notes = good.notes
    return FeedState(feed, reading, good.last_at, good.modified_at, error, departed, good.id)
