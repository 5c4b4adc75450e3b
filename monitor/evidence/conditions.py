"""The condition of every part through a run of days: its score, how overdue it is, and when it was out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags, Ints
from riskmon.monitor.evidence.counted import dated
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.records import ranges
from riskmon.monitor.evidence.trials import Tally
from riskmon.monitor.evidence.walls import wall_gaps
from riskmon.monitor.site.structure import Structure


@dataclass(frozen=True)
class Items:
    """Those items of a barrier with a population that were overdue or out at some time."""

    overdue: Array  # [item, day]
    out: Array  # [item, moment], as for a part
    unseen: Ints | None = None  # [day]. If given, the last row stands for this many items that were never inspected

    def at(self, days: Ints, moments: Ints) -> "Items":
        return Items(self.overdue[:, days], self.out[:, moments], None if self.unseen is None else self.unseen[days])


@dataclass(frozen=True)
class Conditions:
    """A leaf's score and days overdue include those of every barrier and gate above it."""

    day_of_moment: Ints  # positions among the days
    score: Array  # [part, day]
    audit_overdue: Array  # [part, day]
    work_overdue: Array  # [part, day]: by its open inspections, or by its clock
    out: Array  # [part, moment]: 0 in service and 1 out, or 1 / rrf of a compensating measure
    failed: Flags  # [member of a common-cause group, moment]: it or an item of it, as against impaired
    items: dict[int, Items]
    incidents: Array  # [threat, day]: tier 1 and 2, within the window
    active: Array  # [activity, moment]: the largest factor of its rows, or 0
    stopping: Flags  # [activity, moment]: whether its units are taken to be stopped
    walls: dict[int, Array]  # by part: the gaps between its inspections [gap, day]
    trials: Tally  # of the parts that have ever failed. Format 1 has none
    demands: Tally  # of the parts that have ever been called on

    def at(self, moments: Ints) -> "Conditions":
        """The conditions at some of these moments, each with a day of its own."""
        days = self.day_of_moment[moments]
        return Conditions(
            day_of_moment=np.arange(len(days)),
            score=self.score[:, days],
            audit_overdue=self.audit_overdue[:, days],
            work_overdue=self.work_overdue[:, days],
            out=self.out[:, moments],
            failed=self.failed[:, moments],
            items={part: each.at(days, moments) for part, each in self.items.items()},
            incidents=self.incidents[:, days],
            active=self.active[:, moments],
            stopping=self.stopping[:, moments],
            walls={part: gaps[:, days] for part, gaps in self.walls.items()},
            trials=self.trials.at(days),
            demands=self.demands.at(days),
        )


def conditions(history: History, structure: Structure, moments: Array, days: Ints) -> Conditions:
    """Every part's condition at some moments, which are in order. `days` gives the day of each."""
    span, day_of_moment = np.unique(days, return_inverse=True)
    site, outages, part_count = history.evidence.site, history.outages, len(structure.parts)
    late_subjects, due, done = _late(history, span)
    _, start, end, _ = history.outage_pieces
    outage, start, end, floor = (each[(start <= moments[-1]) & (end > moments[0])] for each in history.outage_pieces)

    # Each part has a row. An item has its own only where its barrier has a population: else it is the barrier.
    subjects = np.concatenate([late_subjects, outages.subject[outage]])
    owner_of = np.append(history.evidence.part_of_subject, np.arange(part_count))
    owners = owner_of[subjects]
    apart = (subjects >= part_count) & (structure.population[owners] > 1)
    item_subjects = np.unique(subjects[apart])
    rows = np.where(apart, part_count + np.searchsorted(item_subjects, subjects), owners)
    late_rows, out_rows = np.split(rows, [len(due)])
    row_count = part_count + len(item_subjects)

    overdue = _days_overdue(late_rows, due, done, row_count, span)
    first, after = np.searchsorted(moments, [start, end])
    out = _highest(out_rows, first, after, floor, (row_count, len(moments)))
    member = np.full(part_count, -1)
    member[structure.members] = np.arange(len(structure.members))
    out_members = member[owners[len(due) :]]
    found = (out_members >= 0) & outages.failed[outage]
    failed = covering(out_members[found], first[found], after[found], (len(structure.members), len(moments))) > 0
    score, audit_overdue = own_audits(history, structure, span)
    _pass_down(structure, score, audit_overdue, overdue[:part_count])

    items = {}
    for part in np.unique(owner_of[item_subjects]).tolist():
        own = np.flatnonzero(owner_of[item_subjects] == part)
        has_unseen = item_subjects[own[-1]] == unseen_subject(history, part)
        unseen = history.clocks.unseen(part, structure.population[part], span) if has_unseen else None
        items[part] = Items(overdue[part_count + own], out[part_count + own], unseen)
    activities, by_activity = history.activities, (len(site.activities), len(moments))
    first, after, restart = np.searchsorted(moments, [activities.start, activities.end, activities.restart])
    trials, nothing = history.trials, Tally(np.zeros(0, np.int64), np.zeros((0, 0, 0, len(span)), np.int64))
    return Conditions(
        day_of_moment=day_of_moment,
        score=score,
        audit_overdue=audit_overdue,
        work_overdue=overdue[:part_count],
        out=out[:part_count],
        failed=failed,
        items=items,
        incidents=_incidents(history, len(structure.threat_groups), span),
        active=_highest(activities.activity, first, after, activities.factor, by_activity),
        stopping=covering(activities.activity, first, restart, by_activity) > 0,
        walls={part: wall_gaps(history, part, w.installed.toordinal(), span) for part, w in structure.walls.items()},
        trials=trials.tally(trials.failed_parts, span) if site.learns else nothing,
        demands=trials.demand_tally(trials.demanded_parts, span) if site.learns else nothing,
    )


def unseen_subject(history: History, part: Any) -> Any:
    """A number, after those of all real subjects, for the items of a part that have never been inspected."""
    return len(history.evidence.part_of_subject) + part


def _late(history: History, span: Ints) -> tuple[Ints, Array, Ints]:
    """The subject, due day and last day of each inspection or clock that was overdue within a span of days."""
    late, clocks = history.late_work, history.clocks
    is_part = clocks.subject < len(history.evidence.site.parts)
    subject = np.append(late.subject, np.where(is_part, unseen_subject(history, clocks.subject), clocks.subject))
    due, done = np.append(late.due, clocks.due), np.append(late.done, clocks.done)
    within = (due < span[-1]) & (done > span[0])
    return subject[within], due[within], done[within]


def _pass_down(structure: Structure, score: Array, audit_overdue: Array, work_overdue: Array) -> None:
    """Give each leaf the lowest score and the most days overdue of the parts above it."""
    troubled = (score < 1).any(axis=1) | audit_overdue.any(axis=1) | work_overdue.any(axis=1)
    for part in np.flatnonzero(troubled & ~structure.is_leaf).tolist():
        leaves = structure.leaves(part)
        score[leaves] = np.minimum(score[leaves], score[part])
        audit_overdue[leaves] = np.maximum(audit_overdue[leaves], audit_overdue[part])
        work_overdue[leaves] = np.maximum(work_overdue[leaves], work_overdue[part])


def covering(rows: Ints, first: Ints, after: Ints, shape: tuple[int, int]) -> np.ndarray:
    """How many of the intervals [first, after) cover each column of each row."""
    width, first = shape[1] + 1, np.clip(first, 0, shape[1])
    ends = rows * width + np.clip(after, first, shape[1])
    changes = np.zeros((shape[0], width), np.int32)
    np.add.at(changes.ravel(), rows * width + first, np.int32(1))
    np.add.at(changes.ravel(), ends, np.int32(-1))
    return np.cumsum(changes[:, :-1], axis=1, dtype=np.int32)


def _highest(rows: Ints, first: Ints, after: Ints, values: Array, shape: tuple[int, int]) -> Array:
    """The highest value among the intervals [first, after) that cover each column of each row, or 0."""
    ones = values == 1  # nearly all are, and counting them is quicker
    highest = (covering(rows[ones], first[ones], after[ones], shape) > 0).astype(float)
    which, column = ranges(first, np.where(ones, first, np.maximum(after, first)))
    np.maximum.at(highest, (rows[which], column), values[which])
    return highest


def _days_overdue(rows: Ints, due: Array, done: Ints, row_count: int, span: Ints) -> Array:
    """Each inspection is entered on its last open day, and the earliest due date is then carried backwards."""
    oldest = np.full((row_count, len(span)), np.inf)
    np.minimum.at(oldest, (rows, np.searchsorted(span, done) - 1), due)
    oldest = np.minimum.accumulate(oldest[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.maximum(span - oldest, 0), float)


def own_audits(history: History, structure: Structure, span: Ints) -> tuple[Array, Array]:
    """Each part's score and days overdue [part, day], before those of the parts above it count."""
    scores = history.scores
    score = np.ones((len(structure.parts), len(span)))
    last_day = np.full(score.shape, history.evidence.site.start.toordinal())
    audited = np.unique(scores.part)[:, None]
    latest = np.searchsorted(dated(scores.part, scores.day), dated(audited, span), side="right") - 1
    own = (latest >= 0) & (scores.part[latest] == audited)
    score[audited[:, 0]] = np.where(own, scores.score[latest], 1.0)
    last_day[audited[:, 0]] = np.where(own, scores.day[latest], last_day[audited[:, 0]])
    return score, np.maximum(span - last_day - structure.audit_every[:, None], 0.0)


def _incidents(history: History, threat_count: int, span: Ints) -> Array:
    incidents = history.evidence.records["incidents"]
    threat = incidents.numbers["threat"].astype(np.int64)
    counted = history.happened & (threat >= 0) & np.isin(incidents.text("tier"), ["1", "2"])
    day = incidents.days["date"][counted]
    window = int(np.ceil(history.evidence.site.defaults.incident_window))
    first, after = np.searchsorted(span, [day, day + window])
    return covering(threat[counted], first, after, (threat_count, len(span))).astype(float)
