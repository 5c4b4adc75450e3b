"""The management model of one group, stepped a day at a time."""

from datetime import date, timedelta
from functools import cache
from statistics import fmean

import numpy as np
from scipy.linalg import expm

from tests.reference.events import YEAR, Quality
from tests.reference.evidence import Evidence, GroupAudit

ALPHA = 0.8 / YEAR
POINTS = {"1": 1.0, "2": 0.5, "3": 0.1, "4": 0.0, "near miss": 0.0}

PARAMETERS = ("Qo1", "Qo2", "QM1", "QM2", "fi", "lambda", "T", "fm", "TR", "TM")
WEIGHTS = {
    "availability": (0.06, 0.05, 0.08, 0.05, 0.10, 0.08, 0.05, 0.05, 0.12, 0.12),
    "commitment": (0.15, 0.14, 0.19, 0.13, 0.20, 0.12, 0.24, 0.21, 0.07, 0.08),
    "communication": (0.07, 0.05, 0.06, 0.05, 0.10, 0.12, 0.14, 0.16, 0.21, 0.21),
    "competence": (0.16, 0.21, 0.14, 0.22, 0.10, 0.08, 0, 0, 0.09, 0.08),
    "conflict": (0.18, 0.21, 0.14, 0.18, 0.10, 0.08, 0.28, 0.32, 0.10, 0.12),
    "interface": (0.20, 0.20, 0.08, 0.18, 0, 0.08, 0.05, 0.05, 0.19, 0.17),
    "procedures": (0.18, 0.14, 0.17, 0.15, 0.40, 0.16, 0.19, 0.16, 0.10, 0.08),
    "spares": (0, 0, 0.14, 0.04, 0, 0.28, 0.05, 0.05, 0.12, 0.14),
}
DELIVERIES = tuple(WEIGHTS)

SHARED = {1: "policy", 2: "rcms", 12: "review"}
OWN = {4: "control", 7: "correction", 8: "execution", 9: "recording", 10: "local-learning", 11: "system-learning"}
NAMES = SHARED | OWN

Box = tuple[str, int]  # (delivery system, number); a shared box has "" for its system
States = dict[Box, float]
BOXES: list[Box] = [("", number) for number in SHARED] + [(d, number) for d in DELIVERIES for number in OWN]


def label(box: Box) -> str:
    delivery, number = box
    return f"{delivery}/{NAMES[number]}" if delivery else NAMES[number]


def states_on(group: str, evidence: Evidence, reference: float, on: date) -> States:
    """The group's box states on that day, after the backlog's deduction."""
    audits = [audit for audit in evidence.group_audits if audit.group == group]
    incidents = [incident for incident in evidence.incidents if group in incident.groups]
    states, ceiling = np.full(len(BOXES), reference), np.full(len(BOXES), reference)

    day = min([evidence.start, *(row.day for row in audits + incidents)])
    while day <= on:
        states = np.minimum(ceiling, _one_day() @ states)
        for box, state in _audited([audit for audit in audits if audit.day == day]).items():
            states[BOXES.index(box)] = ceiling[BOXES.index(box)] = state
        for incident in incidents:
            if incident.day == day:
                causes = [incident.cause] if incident.cause else DELIVERIES
                for delivery in causes:
                    execution = BOXES.index((delivery, 8))
                    states[execution] = max(0.0, states[execution] - POINTS[incident.tier] / len(causes))
        day += timedelta(days=1)

    x = dict(zip(BOXES, states.tolist(), strict=True))
    backlog = _backlog(group, evidence, on)
    for delivery in ("procedures", "availability"):
        x[delivery, 8] = max(0.0, x[delivery, 8] - backlog)
    return x


def quality(x: States) -> Quality:
    """The quality m of each parameter."""
    y = _outputs(x)
    return {parameter: sum(y[d, 8] * WEIGHTS[d][j] for d in DELIVERIES) for j, parameter in enumerate(PARAMETERS)}


def _outputs(x: States) -> States:
    y = {("", 1): x["", 1], ("", 2): x["", 2]}
    for d in DELIVERIES:
        y[d, 4] = x[d, 4]
        y[d, 7] = 0.5 * x[d, 7] + 0.5 * y[d, 4]
        y[d, 8] = 0.5 * x[d, 8] + 0.5 * (0.6 * y[d, 4] + 0.4 * y[d, 7])
        y[d, 9] = x[d, 9]
        y[d, 10] = 0.5 * x[d, 10] + 0.5 * y[d, 9]
        y[d, 11] = 0.5 * x[d, 11] + 0.5 * y[d, 9]
    y["", 12] = 0.5 * x["", 12] + 0.5 * fmean(y[d, 9] for d in DELIVERIES)
    return y


def _drifts_toward(y: States) -> States:
    goal = {("", 1): y["", 12], ("", 2): 0.5 * y["", 1] + 0.5 * y["", 12], ("", 12): y["", 2]}
    for d in DELIVERIES:
        goal[d, 4] = 0.4 * y["", 2] + 0.3 * y[d, 10] + 0.3 * y[d, 11]
        goal[d, 7] = 0.5 * y["", 2] + 0.5 * y[d, 10]
        goal[d, 8] = 0.5 * y[d, 4] + 0.5 * y[d, 10]
        goal[d, 9] = goal[d, 10] = goal[d, 11] = y["", 2]
    return goal


@cache
def _one_day() -> np.ndarray:
    """exp(α (B G − I) · 1 d). Both tables are linear, so a unit state gives one column of B G."""
    columns = [_drifts_toward(_outputs({box: float(box == unit) for box in BOXES})) for unit in BOXES]
    bg = np.array([[column[box] for column in columns] for box in BOXES])
    return expm(ALPHA * (bg - np.eye(len(BOXES))))


def _audited(audits: list[GroupAudit]) -> States:
    """What one day's audits set: for each box, the mean of the most specific rows that reach it."""
    reached: dict[Box, dict[int, list[float]]] = {}
    for audit in audits:
        named = [number for number, name in NAMES.items() if audit.box in (name, str(number))]
        delivery = "" if named and named[0] in SHARED else audit.delivery
        for box in BOXES:
            if (not delivery or box[0] == delivery) and (not named or box[1] in named):
                reached.setdefault(box, {}).setdefault(bool(delivery) + bool(named), []).append(audit.state)
    return {box: fmean(by_detail[max(by_detail)]) for box, by_detail in reached.items()}


def _backlog(group: str, evidence: Evidence, day: date) -> float:
    inspections = [i for i in evidence.inspections if group in i.groups]
    overdue = sum(i.days_overdue(day) > 0 for i in inspections)
    due = sum(i.days_overdue(day) > 0 or 1 <= (day - i.due).days <= 365 for i in inspections)
    return 10 * overdue / max(20, due)
