"""Which changes to a feed's rows and columns are restatements, and the rows as they would be without them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Flags
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.evidence.cells import among, each_distinct
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.kinds.declaration import Kind
from riskmon.monitor.evidence.merging import id_keys, matter_keys, row_keys, row_text
from riskmon.monitor.evidence.rows import CLOSED, PROVISIONAL, PULL, frame
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.question import Restatement
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.vocabulary import fold

Row = dict[str, Any]

_REREAD = "reread"  # marks a later row that came of reading its source in another way


@dataclass(frozen=True)
class Intake:
    """A feed as it was last judged and as it is now."""

    before: FeedState
    after: FeedState
    vouched: Collection[int]  # the versions that a named person has since confirmed, withdrawn or put in

    @property
    def settings_changed(self) -> bool:
        return self.before.settings != self.after.settings

    @property
    def reread(self) -> bool:
        """Whether the source is read in another way, so that a cell which is now filled is no sign of work done."""
        before, after = self.before.reading.columns, self.after.reading.columns
        return self.settings_changed or any(names != before.get(file, names) for file, names in after.items())


def restated_rows(site: Site, intake: Intake, standing: Sequence[Restatement], now: float) -> list[Restatement]:
    """A feed's restatements after an intake, given those that stood before. Each is against its last confirmed row."""
    kind, before, after = KINDS[intake.after.feed.kind], intake.before.reading.rows, intake.after.reading.rows
    gone = _records(before[~before["version"].isin(after["version"]) & (before["origin"] != PROVISIONAL)])
    fresh = after[(after["learned_in"] > intake.before.revision) & (after["origin"] != PROVISIONAL)]
    if intake.reread:
        fresh = fresh.assign(**{_REREAD: True})
    if before.empty and not standing:
        return []

    by_later = {each.later["version"]: each for each in standing if each.later}
    left = {row["version"] for row in gone}
    kept = [each for each in standing if each.later and each.later["version"] not in left]
    absent = [each for each in standing if not each.later]
    in_use = set(after["version"]) if absent else ()
    absent = [each for each in absent if each.earlier["version"] not in in_use]
    # Each row that has gone, and each that had gone before: how it is recognised, and its last confirmed value.
    missing = [(row, by_later[v].earlier if (v := row["version"]) in by_later else row) for row in gone]
    missing = [pair for pair in missing if pair[0]["version"] not in intake.vouched]
    missing += [(each.earlier, each.earlier) for each in absent]
    heirs = _heirs(kind, [row for row, _ in missing], fresh)
    inherited = fresh.iloc[[at for at in heirs if at >= 0]]
    later = iter(_records(inherited))
    pairs = [
        (seen, earlier, next(later) if at >= 0 else None) for (seen, earlier), at in zip(missing, heirs, strict=True)
    ]
    changes = [(earlier, new) for seen, earlier, new in pairs if not _is_closing(seen, new, intake)]
    # Work that leaves a list of open work is done, but what had been restated of it stands until it is judged so.
    changes += [(e, new) for seen, e, new in pairs if _is_closing(seen, new, intake) and e is not seen and e]
    others = fresh.drop(index=inherited.index)
    # New settings can also let in rows that were always there, such as repairs that would pass for tests.
    again = _says_again(kind, others, before) | (intake.settings_changed & (others["origin"] == PULL).to_numpy())
    changes += [(None, row) for row in _records(others[again])]
    changes = [(old, new) for old, new in changes if not (new and new["version"] in intake.vouched)]

    changes = [(old, new) for old, new in changes if (old or new) and not is_ordinary(kind, old, new)]
    matters = _can_matter(site, kind, changes)
    found = [_restatement(intake.after, *pair, now) for pair, can in zip(changes, matters, strict=True) if can]
    still_absent = {each.earlier["version"]: each for each in absent}
    return kept + [each if each.later else still_absent.get(each.earlier["version"], each) for each in found]


def restated_columns(intake: Intake, standing: Sequence[Restatement], now: float) -> list[Restatement]:
    """The columns that rows had filled, and that a file of the feed no longer has."""
    state, before, after = intake.after, intake.before.reading.columns, intake.after.reading.columns
    if not after:
        return list(standing)
    newest, rows = after[max(after)], intake.before.reading.rows
    found = [each for each in standing if each.subject[1] not in after.get(each.subject[0], newest)]
    for file, names in after.items() if before else ():
        for name in before.get(file, before[max(before)]):
            if name not in names and name in ("id", *KINDS[state.feed.kind].bearing) and (rows[name] != "").any():
                told = f"The column `{name}` of {file}", "in use", "gone"
                found.append(Restatement("column", [file, name], None, None, state.id, *told, state.revision, now))
    return found


def rows_undone(state: FeedState, restatements: Sequence[Restatement]) -> FeedState:
    """A feed with each restated row as it was, though with any blank that has been filled in since."""
    kind, rows = KINDS[state.feed.kind], state.reading.rows
    kept = ~rows["version"].isin([each.later["version"] for each in restatements if each.later]).to_numpy()
    earlier = [as_confirmed(kind, each.earlier, each.later) for each in restatements if each.earlier]
    table = {
        name: np.concatenate(
            [(cells := rows[name].to_numpy())[kept], np.array([e[name] for e in earlier], cells.dtype)]
        )
        for name in rows.columns
    }
    departed = None if state.departed is None else np.append(state.departed[kept], np.zeros(len(earlier), bool))
    return replace(state, reading=replace(state.reading, rows=frame(table)), departed=departed)


def as_confirmed(kind: Kind, earlier: Row, later: Row | None) -> Row:
    """The earlier row with the ordinary part of a change: blanks filled in as work is done, unless it is cancelled."""
    if later is None or later.get("result") == "cancelled" or fold(later[kind.about]) != fold(earlier[kind.about]):
        return earlier
    if later.get(_REREAD) or (later["origin"] == CLOSED and earlier["departed_in"]):
        return earlier
    blanks = [name for name, column in kind.columns.items() if column.filled_later and not earlier[name]]
    return earlier | {name: later[name] for name in blanks}


def is_done(restatement: Restatement, evidence: Evidence, now: float) -> bool:
    """Whether the work of a restated row that was open has since been done, under that row or a later one."""
    if restatement.sort != "row" or not (earlier := restatement.earlier):
        return False
    kind = KINDS[restatement.subject]
    if not kind.ended_by or earlier[kind.ended_by]:
        return False
    if not kind.is_open(_table(kind, [as_confirmed(kind, earlier, restatement.later)]), evidence.calendar, now)[0]:
        return True
    if not kind.deferrable:
        return False
    records = evidence.records[kind.name]
    done = records.instants["done"]
    since = evidence.in_use(kind.name) & (done <= now) & (done >= restatement.at)
    return fold(earlier["target"]) in map(fold, records.text("target")[since])


def always_questioned_row(restatement: Restatement) -> str:
    """Why a row's restatement is questioned whatever it does today, as a clause, or a blank."""
    earlier, later = restatement.earlier, restatement.later
    if restatement.sort != "row" or not (earlier and later and earlier.get("expires") and later["expires"]):
        return ""
    old, new = (Calendar("UTC").end_in(each["expires"]) for each in (earlier, later))
    return f"the permission for {later['target']} expires later" * (new > old)


def _is_closing(seen: Row, later: Row | None, intake: Intake) -> bool:
    """Whether a row has left a list of open work. One that left before the feed was such a list is restated."""
    return bool(later and later["origin"] == CLOSED and (not seen["departed_in"] or intake.before.hold))


def is_ordinary(kind: Kind, earlier: Row | None, later: Row | None) -> bool:
    if earlier is None or later is None:
        return False
    confirmed = as_confirmed(kind, earlier, later)
    return all(fold(confirmed[name]) == fold(later[name]) for name in kind.bearing)


def _heirs(kind: Kind, missing: Sequence[Row], fresh: pd.DataFrame) -> list[int]:
    """For each missing row, the position of the fresh one that takes its place, or -1. None is taken twice."""
    heirs, taken = [-1] * len(missing), set()
    keys: Callable[[str, pd.DataFrame], Any]
    for keys in (row_keys, matter_keys, id_keys) if missing else ():
        free: dict[str, list[int]] = defaultdict(list)
        for at, key in enumerate(keys(kind.name, fresh)):
            free[key] += [at] * (at not in taken)
        for number, key in enumerate(keys(kind.name, _table(kind, missing))):
            if heirs[number] < 0 and free.get(key):
                heirs[number] = free[key].pop(0)
                taken.add(heirs[number])
    return heirs


def _says_again(kind: Kind, fresh: pd.DataFrame, known: pd.DataFrame) -> Flags:
    """Which fresh rows are not new: an earlier one has their id, or their subject and day."""
    if fresh.empty:
        return np.zeros(0, bool)

    def days(rows: pd.DataFrame) -> Any:
        when = rows[kind.timing.column].to_numpy()  # for work that is not done, when it is due
        return each_distinct(np.where(when != "", when, rows[kind.dates[0]].to_numpy()), lambda text: text[:10])

    def matters(rows: pd.DataFrame) -> Iterator[tuple[str, ...]]:
        whose = rows[kind.about].where(rows[kind.about] != "", rows.get("group", ""))
        return zip(days(rows), map(fold, whose), strict=True)

    that_day = set(matters(known[among(days(known), set(days(fresh)))]))
    ids = set(map(fold, known["id"])) - {""}
    return np.array(
        [each in that_day or fold(id_) in ids for each, id_ in zip(matters(fresh), fresh["id"], strict=True)]
    )


def _can_matter(site: Site, kind: Kind, changes: Sequence[tuple[Row | None, Row | None]]) -> Flags:
    """An export of the whole plant holds much that is about no barrier and no group."""
    if not kind.routine or not changes:
        return np.ones(len(changes), bool)
    rows = [row for old, new in changes for row in (old or new, new or old) if row]
    records = Evidence(site, {kind.name: _table(kind, rows)}).records[kind.name]
    return np.asarray((records.mapped | (records.group >= 0) | ~records.usable).reshape(-1, 2).any(axis=1))


def _restatement(state: FeedState, earlier: Row | None, later: Row | None, now: float) -> Restatement:
    kind, row = KINDS[state.feed.kind], later or earlier
    assert row
    what = " ".join(filter(None, [kind.noun.capitalize(), row["id"], f"({row['file']}:{row['line']})"]))
    before, after = (row_text(kind.name, each) if each else "no such row" for each in (earlier, later))
    if earlier and later:
        shown = [name for name in kind.bearing if name == kind.about or earlier[name] != later[name]]
        before, after = (
            ", ".join(f"{n} {each[n] or 'blank'}" for n in shown if earlier[n] or later[n]) for each in (earlier, later)
        )
    return Restatement("row", kind.name, earlier, later, state.id, what, before, after, state.revision, now)


def _records(rows: pd.DataFrame) -> list[Row]:
    """As `to_dict("records")`, which takes a millisecond even for no rows."""
    return [dict(zip(map(str, rows.columns), row, strict=True)) for row in rows.to_numpy(object).tolist()]


def _table(kind: Kind, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return frame({name: np.array([row[name] for row in rows], object) for name in (*kind.names, "file", "line")})
