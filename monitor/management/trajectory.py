"""Each group's boxes, advanced day by day through audits, incidents and the inspection backlog."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags, Ints
from riskmon.monitor.evidence.conditions import covering
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.records import Pairs, Records, expand
from riskmon.monitor.management.boxes import EXECUTION, BoxModel
from riskmon.monitor.site.defaults import Defaults
from riskmon.monitor.site.structure import Structure
from riskmon.monitor.site.vocabulary import BEST_QUALITY, BOXES, SHARED_BOXES, boxes_reached

_BACKLOG_BOXES = [BOXES.index("procedures/execution"), BOXES.index("availability/execution")]
BACKLOG_WINDOW = 365
_CHECKPOINT_EVERY = 64  # days


@dataclass(frozen=True, order=True)
class Disagreement:
    """Auditors who scored one box more than a point apart."""

    group: int
    day: int
    box: int
    lowest: float
    highest: float


@dataclass(frozen=True)
class Checkpoint:
    """The boxes as a day begins, from which a trajectory can go on without the days before it."""

    day: int
    states: Array  # [group, box]
    ceilings: Array
    last_audit: Ints
    disagreements: list[Disagreement]


@dataclass(frozen=True)
class Trajectory:
    """The course of every group's boxes over a run of days. States are measured from the reference quality."""

    first_day: int
    states: Array  # [day, group, box], after the backlog's deduction
    carried: Array  # [group, box]: the last day's states before that deduction
    ceilings: Array  # [group, box]
    backlog: Array  # [group]: the last day's deduction
    last_audit: Ints  # [group, box]: 0 where there has been none
    disagreements: list[Disagreement]  # within the audits that still hold
    checkpoints: list[Checkpoint]  # of a day now and then, and of the last

    @property
    def checkpoint(self) -> Checkpoint:
        return self.checkpoints[-1]


def trajectory(
    history: History, structure: Structure, boxes: BoxModel, first_day: int, checkpoint: Checkpoint | None = None
) -> Trajectory:
    """The boxes' states from `first_day` to the history's last day.

    Each day brings drift, then audits, which set a box's state and ceiling to their mean score, then incidents, which
    take points off as far as the worst. These rules for evidence are the project's own judgement. With a `checkpoint`,
    the days before it are not gone through again.
    """
    site = history.evidence.site
    reference = site.management.reference_quality
    shape = (len(site.management.groups), len(BOXES))
    since = checkpoint.day if checkpoint else 0
    audits, losses = _audits(history, since), _incident_losses(history, structure, since)
    checkpoint = checkpoint or Checkpoint(
        min([*audits, *losses, history.today]), np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int64), []
    )
    states = np.zeros((history.today - first_day + 1, *shape))
    state, ceilings, last_audit = checkpoint.states, checkpoint.ceilings.copy(), checkpoint.last_audit.copy()
    disagreements = checkpoint.disagreements.copy()
    checkpoints = []
    for day in range(checkpoint.day, history.today + 1):
        if day == history.today or (day >= first_day and day % _CHECKPOINT_EVERY == 0):
            checkpoints.append(Checkpoint(day, state, ceilings.copy(), last_audit.copy(), disagreements.copy()))
        state = boxes.drift(state, ceilings)
        for (group, box), scores in audits.get(day, {}).items():
            state[group, box] = ceilings[group, box] = math.fsum(scores) / len(scores) - reference
            last_audit[group, box] = day
            if max(scores) - min(scores) > 1 + 1e-9:
                disagreements.append(Disagreement(group, day, box, min(scores), max(scores)))
        for (group, box), points in losses.get(day, {}).items():
            state[group, box] = max(-reference, state[group, box] - math.fsum(points))
        if day >= first_day:
            states[day - first_day] = state
    backlog = _backlog(history, structure, first_day)
    current = sorted(each for each in disagreements if each.day == last_audit[each.group, each.box])
    reduced = less_backlog(states, backlog, reference)
    return Trajectory(first_day, reduced, state, ceilings, backlog[-1], last_audit, current, checkpoints)


def resumed(history: History, structure: Structure, boxes: BoxModel, earlier: Trajectory, changed: int) -> Trajectory:
    """The same as a whole trajectory, from an earlier one whose days before the day `changed` still hold."""
    if not (kept := [each for each in earlier.checkpoints if each.day <= changed]):
        return trajectory(history, structure, boxes, earlier.first_day)
    later = trajectory(history, structure, boxes, kept[-1].day, kept[-1])
    return replace(
        later,
        first_day=earlier.first_day,
        states=np.concatenate([earlier.states[: later.first_day - earlier.first_day], later.states]),
        checkpoints=kept[:-1] + later.checkpoints,
    )


def less_backlog(states: Array, points: Array, reference: float) -> Array:
    """States [..., box] with the backlog's points [...] taken off, down to the worst."""
    reduced = states.copy()
    reduced[..., _BACKLOG_BOXES] = np.maximum(-reference, states[..., _BACKLOG_BOXES] - points[..., None])
    return reduced


ByDayAndBox = dict[int, dict[tuple[int, int], list[float]]]


def _audits(history: History, since: int) -> ByDayAndBox:
    """The scores that count for each box: those of the rows that name it most exactly."""
    audits = history.evidence.records["audits"]
    deliveries, names = audits.text("delivery"), audits.text("box")
    by_exactness: list[ByDayAndBox] = [defaultdict(lambda: defaultdict(list)) for _ in range(3)]
    for row in np.flatnonzero(
        history.audited & (audits.days["date"] >= since) & (audits.text("target") == "")
    ).tolist():
        exactness = bool(names[row]) + (bool(deliveries[row]) and names[row] not in SHARED_BOXES)
        scores = by_exactness[exactness][int(audits.days["date"][row])]
        for box in boxes_reached(deliveries[row], names[row]):
            scores[int(audits.group[row]), box].append(BEST_QUALITY * float(audits.numbers["fraction"][row]))
    counted: ByDayAndBox = defaultdict(dict)
    for level in by_exactness:
        for day, scores in level.items():
            counted[day].update(scores)
    return counted


def _incident_losses(history: History, structure: Structure, since: int) -> ByDayAndBox:
    """The points that incidents take from each `execution` box, by day. This rule is the project's own judgement.

    An incident's tier sets its points. They fall on the delivery system named as its cause, or evenly on all eight.
    """
    site, incidents = history.evidence.site, history.evidence.records["incidents"]
    happened = history.happened & (incidents.days["date"] >= since)
    of_target = defaultdict(list)
    for row, group in zip(*_target_groups(history, structure, incidents, happened), strict=True):
        of_target[row].append(group)
    tiers, causes, threats = incidents.text("tier"), incidents.text("cause"), incidents.numbers["threat"]
    losses: ByDayAndBox = defaultdict(lambda: defaultdict(list))
    for row in np.flatnonzero(happened).tolist():
        points = site.defaults.incident_points.get(tiers[row], 0.0)
        own = [incidents.group[row]] if incidents.group[row] >= 0 else []
        of_threat = structure.threat_groups[int(threats[row])] if threats[row] >= 0 else []
        reached = boxes_reached(causes[row], "execution") if causes[row] else EXECUTION
        for group in own or of_threat or of_target[row] or range(len(site.management.groups)):
            for box in reached if points else ():
                losses[int(incidents.days["date"][row])][int(group), box].append(points / len(reached))
    return losses


def _backlog(history: History, structure: Structure, first_day: int) -> Array:
    """The backlog's points [day, group], in proportion to the share of the year's inspections that are overdue."""
    site, inspections = history.evidence.site, history.evidence.records["inspections"]
    row, group = inspection_groups(history, structure, first_day)
    late_from, done = inspections.days["due"][row] + 1 - first_day, history.done_day[row] - first_day
    shape = (len(site.management.groups), history.today - first_day + 1)
    overdue = covering(group, late_from, done, shape)
    due = covering(group, late_from, np.maximum(done, late_from + BACKLOG_WINDOW), shape)
    return backlog_points(site.defaults, overdue, due).T


def backlog_points(defaults: Defaults, overdue: np.ndarray, due: np.ndarray) -> Array:
    """The points that a group's backlog takes off its boxes. This rule is the project's own judgement.

        points = `backlog_points` · overdue / max(`backlog_floor`, due)

    `overdue` counts the group's overdue inspections, and `due` those and its others that fell due in the last year.
    """
    return np.asarray(defaults.backlog_points * overdue / np.maximum(defaults.backlog_floor, due))


def inspection_groups(history: History, structure: Structure, first_day: int) -> Pairs:
    """(row, group) for each backlog in which an inspection can count from that day on."""
    inspections = history.evidence.records["inspections"]
    counts = history.ordered & (np.maximum(history.done_day, inspections.days["due"] + 1 + BACKLOG_WINDOW) > first_day)
    named = np.flatnonzero(counts & (inspections.group >= 0))
    row, group = _target_groups(history, structure, inspections, counts & (inspections.group < 0))
    return np.append(named, row), np.append(inspections.group[named], group)


def _target_groups(history: History, structure: Structure, records: Records, among: Flags) -> Pairs:
    """(row, group) once for each group of the row's targets."""
    row, subject = records.hits_among(among)
    row, group = expand(row, history.evidence.part_of_subject[subject], structure.part_groups)
    count = max(1, len(history.evidence.site.management.groups))
    keys = np.sort(row * count + group)
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
