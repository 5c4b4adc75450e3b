"""Actions: what someone has promised to do, what the feeds say of its work order, and the risk that it removed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from riskmon.connectors.table import plain
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.outcome import MOST_NOTE, MOST_OWNER, Decision, judge, own_that_day, with_followers
from riskmon.monitor.decisions.requests import part_named
from riskmon.monitor.evidence.cells import each_distinct
from riskmon.monitor.evidence.kinds.inspections import UNKNOWN_RESULT
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.site.fields import iso_day

OPEN, OVERDUE, DONE, DROPPED = "open", "overdue", "done", "dropped"
LONGEST = {"title": 300, "owner": MOST_OWNER, "by": MOST_OWNER, "work_order": 100, "note": MOST_NOTE}  # characters

_FINDINGS = {
    "fail": "Its result was a failure, so more work may be needed.",
    "repaired": "It found a failure, which was repaired.",
    UNKNOWN_RESULT: "Its result is unknown: it only left the list of open work.",
    "": "No result is recorded.",
}


@dataclass(frozen=True, kw_only=True)
class Promise:
    """An action as it is raised."""

    title: str
    owner: str
    due: date
    origin: str  # as `assessment-7`, or blank
    work_order: str
    barrier: str  # the id of the part that it is to improve, or blank
    targets: list[str]  # that and its work order's parts, with all that follows them
    risk_before: float
    earlier_that_day: float  # as for a decision


@dataclass(frozen=True, kw_only=True)
class Action(Promise):
    """An action as it is stored."""

    id: int
    raised_by: str
    raised_at: float
    closed_by: str
    closed_at: float | None
    dropped: bool  # closed without being done
    note: str

    def state(self, today: date) -> str:
        if self.closed_at is not None:
            return DROPPED if self.dropped else DONE
        return OVERDUE if self.due < today else OPEN


def pressing_first(actions: Sequence[Action]) -> list[Action]:
    """The open ones by their due dates, and then the closed ones, the latest first."""
    return sorted(actions, key=lambda e: (0, e.due.toordinal()) if e.closed_at is None else (1, -e.closed_at))


@dataclass(frozen=True)
class WorkOrder:
    """What the rows in use say of a work order."""

    state: str  # unlisted, unreadable, cancelled, open or done
    told: str
    parts: Sequence[int] = ()


def work_order(snapshot: Snapshot, id_: str) -> WorkOrder:
    """It is done only once all its rows are, and none of them is rejected, cancelled or dated in the future."""
    results, wanted = snapshot.results, id_.casefold()
    records = results.evidence.records["inspections"]
    own = each_distinct(records.text("id"), lambda text: text.casefold() == wanted, bool)
    parts = np.unique(results.evidence.part_of_subject[records.hits_among(own)[1]]).tolist()
    feeds = zip(snapshot.feeds, snapshot.counts, strict=True)
    rejected = (row for state, counts in feeds if state.feed.kind == "inspections" for row in counts.rejected)
    if not records.usable[own].all() or any(wanted in map(str.casefold, row.cells) for row in rejected):
        return WorkOrder("unreadable", f"A row of work order {id_} was rejected.", parts)
    if not own.any():
        return WorkOrder("unlisted", f"No feed lists work order {id_}.")
    found, last = set(records.text("result")[own]), float(records.instants["done"][own].max())
    if "cancelled" in found:
        return WorkOrder("cancelled", f"Work order {id_} is cancelled{', in part' * (len(found) > 1)}.", parts)
    if last > results.moment:
        return WorkOrder(OPEN, f"Work order {id_} is open.", parts)
    done = f"Work order {id_} was done on {wording.day(results.calendar.local(last))}."
    return WorkOrder(DONE, " ".join([done, *(text for result, text in _FINDINGS.items() if result in found)]), parts)


def tidy(key: str, text: str) -> str:
    """What someone typed, on one line. Raises InputError if it is too long."""
    if len(text := " ".join(plain(text).split())) > LONGEST[key]:
        raise refusal(f"keep the {key.replace('_', ' ')} to {LONGEST[key]:,} characters.")
    return text


def read_promise(snapshot: Snapshot, given: Mapping[str, str]) -> tuple[Promise, list[str]]:
    """The action that someone asks for, and what to warn them of. Raises InputError."""
    results, structure = snapshot.results, snapshot.results.model.structure
    title, owner, order_id = (tidy(key, given.get(key, "")) for key in ("title", "owner", "work_order"))
    if not (title and owner and given.get("due")):
        raise refusal("an action needs a title, an owner and a due date.")
    try:
        due = iso_day(given["due"])
    except ValueError as error:
        raise refusal(f"the due date: {error}") from None
    if due < results.day:
        raise refusal(f"the due date, {wording.day(due)}, has passed. Give today or a later day.")
    named = [part_named(results, given["barrier"])[0]] if given.get("barrier") else []
    order = work_order(snapshot, order_id) if order_id else WorkOrder(OPEN, "")
    if order.state == DONE:
        raise refusal(f"{order.told} Name the order for the work that is still to do, or none.")
    within = {int(each) for part in (*named, *order.parts) for each in structure.within(part)}
    targets = with_followers(results, [structure.ids[part] for part in sorted(within)])
    promise = Promise(
        title=title,
        owner=owner,
        due=due,
        origin=given.get("origin", ""),
        work_order=order_id,
        barrier=structure.ids[named[0]] if named else "",
        targets=targets,
        risk_before=results.risk,
        earlier_that_day=own_that_day(results, targets) if targets else 0.0,
    )
    return promise, [f"{order.told} Until a feed shows it done, this will not close by itself."] * (order.state != OPEN)


def own_change(results: Results, action: Action) -> float | None:
    """The change in risk through an action's own barriers, from its raising to the midnight after it was done.

    It is None for one that is not done, or that names no barrier.
    """
    if action.closed_at is None or action.dropped or not action.targets:
        return None
    calendar = results.calendar
    then = results.at(calendar.start_of(calendar.day_of(action.closed_at) + 1))
    as_decided = Decision(
        at=min(action.raised_at, then.moment),
        day=calendar.local(action.raised_at).date(),
        owner=action.owner,
        note=action.title,
        actions={},
        cost=0,
        targets=action.targets,
        baseline=results.model.baseline,
        before=action.risk_before,
        expected=action.risk_before,
        earlier_that_day=action.earlier_that_day,
    )
    return judge(then, as_decided).own
