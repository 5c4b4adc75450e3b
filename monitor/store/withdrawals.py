"""Taking back rows that were a mistake, and that no export can correct. What they had replaced counts again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from riskmon.monitor.evidence.cells import among
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.merging import row_text, strict_keys
from riskmon.monitor.evidence.rows import SENT
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.evidence import Pull
from riskmon.monitor.store.pulls import WITHDRAWAL, begin
from riskmon.monitor.store.rows import add
from riskmon.monitor.store.tables import evidence, pulls, rejections


@dataclass(frozen=True)
class SavedEntry:
    """A form as it was saved."""

    number: int  # of its pull
    feed_id: int
    at: float
    form: str
    subject: str
    answers: dict[str, str]
    made_at: float  # before any correction


def saved_entries(connection: sa.Connection, feed_ids: Sequence[int]) -> list[SavedEntry]:
    """The latest first."""
    query = sa.select(*pulls.c["id", "feed_id", "first_at", "entry"]).order_by(pulls.c.id.desc())
    rows = connection.execute(query.where(pulls.c.feed_id.in_(feed_ids), pulls.c.entry.is_not(None)))
    return [SavedEntry(*row[:3], **row.entry) for row in rows]


def record_withdrawal(write: LoggedWrite, pull: Pull, name: str, reason: str) -> bool:
    """Withdraw the row with a `name` such as `audits-12`. Says whether the feed has such a row, departed or sent."""
    kind, _, number = name.rpartition("-")
    if kind not in (pull.feed.kind, rejections.name) or not number.isdecimal() or len(number) > 18:
        return False
    table = evidence.get(kind, rejections)
    return _withdraw(write, pull, table, table.c.version == int(number), name, reason)


def withdraw_entry(write: LoggedWrite, pull: Pull, number: int, reason: str) -> bool:
    """Withdraw all the rows that one pull brought from a form. Says whether any still stood."""
    table = evidence[pull.feed.kind]
    return _withdraw(write, pull, table, table.c.learned_in == number, f"entry {number}", reason)


def withdraw_id(write: LoggedWrite, pull: Pull, id_: str, reason: str) -> bool:
    """Withdraw the row with an id, if it was sent in. Says whether it still stood."""
    table = evidence[pull.feed.kind]
    return _withdraw(write, pull, table, table.c.id == id_, id_, reason)


def _withdraw(write: LoggedWrite, pull: Pull, table: sa.Table, which: Any, name: str, reason: str) -> bool:
    connection, kind, own = write.connection, pull.feed.kind, table.c.feed_id == pull.feed_id
    chosen = which & own & table.c.replaced_in.is_(None) & (table.c.departed_in.is_not(None) | table.c.origin.in_(SENT))
    if not (rows := connection.execute(sa.select(table).where(chosen)).mappings().all()):
        return False
    text = " | ".join(row["text"] if table is rejections else row_text(kind, row) for row in rows)
    earlier = pd.DataFrame() if table is rejections else _replaced(connection, pull, pd.DataFrame(rows))
    source = sa.select(pulls.c.entry).where(pulls.c.id.in_(set(earlier["learned_in"]) if len(earlier) else ()))
    remark = f"{write.who} withdrew {name} ({text}): {reason}"
    pull_id = begin(connection, pull, how=WITHDRAWAL, remark=remark, entry=connection.scalar(source.limit(1)))
    connection.execute(sa.update(table).where(chosen).values(replaced_in=pull_id))
    for origin in SENT if len(earlier) else ():
        add(connection, table, pull.feed_id, pull_id, earlier[earlier["origin"] == origin], origin)
    write.record(pull.site.id, WITHDRAWAL, f"{name} ({text}): {reason}")
    return True


def _replaced(connection: sa.Connection, pull: Pull, leaving: pd.DataFrame) -> pd.DataFrame:
    """For each sent row that is leaving, the last that was sent before it and has never been withdrawn."""
    kind, table = pull.feed.kind, evidence[pull.feed.kind]
    query = sa.select(table, pulls.c.how).join(pulls, pulls.c.id == table.c.replaced_in).order_by(table.c.version)
    own = (table.c.feed_id == pull.feed_id, table.c.origin.in_(SENT), table.c.id.in_({*leaving["id"]}))
    if (found := pd.DataFrame(connection.execute(query.where(*own)).mappings().all())).empty:
        return found
    names, sent = list(KINDS[kind].names), leaving[leaving["origin"].isin(SENT)]
    withdrawn = {*map(tuple, pd.concat([leaving, found[found["how"] == WITHDRAWAL]])[names].to_numpy())}
    found = found[[tuple(cells) not in withdrawn for cells in found[names].to_numpy()]]
    found = found.assign(key=strict_keys(kind, found)).drop_duplicates("key", keep="last")
    return found[among(found["key"].to_numpy(), strict_keys(kind, sent))]
