"""The changes that a what-if can make, and the rows that stand for them."""

from datetime import date
from typing import Annotated

import numpy as np
from pydantic import Field, PlainValidator, ValidationError

from riskmon.monitor.common.arrays import Flags, Ints
from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.decisions.edits import MADE_UP, Edit
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.matching import Names
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.document import Document
from riskmon.monitor.site.fields import Period, Section, Text, Words, between, listed, one_of, positive
from riskmon.monitor.site.parse import explain
from riskmon.monitor.site.vocabulary import BEST_QUALITY, BOX_NUMBERS, BOXES, DELIVERIES, boxes_reached

# For each point of an organisational change, the points that each delivery system loses. These are a judgement.
ORGANISATIONAL = {
    "staff_leave": {"competence": 1.0, "availability": 0.5},
    "budget_cut": {"spares": 1.0, "availability": 0.5, "conflict": 0.5},
}

MOST_HOURS = 8760

Points = Annotated[float, PlainValidator(between(0, BEST_QUALITY))]


class BoxScore(Section):
    group: Text
    delivery: Annotated[str, one_of("delivery system", DELIVERIES)] = ""
    box: Annotated[str, one_of("box", BOX_NUMBERS)] = ""
    score: Points


class Changes(Section):
    out: Words = Field([])
    restore: Words = Field([])
    activities: Words = Field([])
    defer: dict[str, Period] = Field({})
    scores: dict[str, Annotated[float, PlainValidator(between(0, 100))]] = Field({})
    boxes: Annotated[list[BoxScore], listed] = Field([])
    staff_leave: dict[str, Points] = Field({})
    budget_cut: dict[str, Points] = Field({})
    hours: Annotated[float | None, PlainValidator(positive(between(0, MOST_HOURS)))] = None


def read_changes(text: str, file: str) -> Changes:
    """A what-if's changes, from YAML or JSON. Raises InputError with every fault by line."""
    document = Document(text, file)
    if not isinstance(document.data, dict | None):
        raise InputError(Problem(file, 1, "expected changes such as `out: [trip]`."))
    problems = list(document.problems)
    try:
        changes = Changes.model_validate(document.data)
    except ValidationError as error:
        problems += [document.problem(*explain(each, Changes)) for each in error.errors()]
    if problems:
        raise InputError(*sorted(problems))
    return changes


class Translation:
    """Enters changes in an edit, as of the results' moment. `notes` says which of them did nothing."""

    def __init__(self, results: Results, edit: Edit, changes: Changes) -> None:
        self._results, self._edit, self._history = results, edit, results.now.history
        self._matcher = results.evidence.matcher.copy()
        self._problems: list[Problem] = []
        self.notes: list[str] = []
        self._ongoing: dict[str, Ints] = {}  # by kind: the rows of outages and activities that the changes prolong
        self.under_way_since = self._history.moment  # the start of the earliest of those
        self._now = results.evidence.calendar.local(int(self._history.moment)).isoformat(" ")
        today = results.day.isoformat()

        for target in sorted(set(changes.out) & set(changes.restore)):
            self._problems.append(Problem("", 0, f"'{target}' cannot be both taken out and restored."))
        for target in changes.restore:
            self._restore(target)
        edit.add("impairments", [{"target": each, "start": self._now} for each in changes.out if self._subjects(each)])
        activities = [each for each in changes.activities if self._find(self._matcher.activities, each) is not None]
        approved = {"start": self._now, "end": "8999-12-31", "approver": MADE_UP}  # or a stop would not count
        edit.add("activities", [{"activity": each} | approved for each in activities])
        self._find_ongoing(changes.out, activities)
        edit.add(
            "inspections", [self._deferred(each, days) for each, days in changes.defer.items() if self._subjects(each)]
        )
        audits = [row for each, score in changes.scores.items() for row in self._audits(each, score)]
        edit.add("audits", [row | {"date": today} for row in audits + self._box_audits(changes)])
        if self._problems:
            raise InputError(*self._problems)

    def without_ongoing(self, evidence: Evidence) -> Evidence | None:
        """The evidence if all that the changes would prolong ended now, or None if they prolong nothing."""
        edit = Edit(evidence)
        for name, rows in self._ongoing.items():
            column = outage.end if (outage := KINDS[name].outage) else "end"
            edit.change(name, np.isin(np.arange(len(evidence.records[name])), rows), **{column: self._now})
        return edit.evidence() if self._ongoing else None

    def _find_ongoing(self, out: list[str], activities: list[str]) -> None:
        outages, now = self._history.outages, self._history.moment
        subjects = [] if self._problems else [subject for target in out for subject in self._subjects(target)]
        own = outages.at(now) & np.isin(outages.subject, subjects)
        self._ongoing = {kind: outages.row[own & (outages.kind == kind)] for kind in set(outages.kind[own])}
        spells = self._history.activities
        on = spells.at(now) & np.isin(spells.activity, list(map(self._matcher.activities.require, activities)))
        if on.any():
            self._ongoing["activities"] = spells.row[on]
        self.under_way_since = float(np.append(outages.start[own], spells.start[on]).min(initial=now))

    def _subjects(self, target: str) -> list[int]:
        try:
            if found := self._matcher.subjects(target):
                return found
            raise ValueError(self._matcher.parts.unknown(target))
        except ValueError as error:
            self._problems.append(Problem("", 0, str(error)))
            return []

    def _find(self, names: Names, text: str) -> int | None:
        try:
            return names.require(text)
        except ValueError as error:
            self._problems.append(Problem("", 0, str(error)))
            return None

    def _restore(self, target: str) -> None:
        """End now every outage of a tagged item, or of a part and all that is in it."""
        structure, outages, evidence = self._results.model.structure, self._history.outages, self._results.evidence
        subjects = self._subjects(target)
        parts = [each for subject in subjects if subject < len(structure.ids) for each in structure.within(subject)]
        ended = np.isin(outages.subject, subjects) | np.isin(evidence.part_of_subject[outages.subject], parts)
        ended &= outages.at(self._history.moment)
        if subjects and not ended.any():
            self.notes.append(f"{target} is not failed or impaired, so restoring it changes nothing.")
        for name, kind in KINDS.items():
            if kind.outage:
                rows = np.isin(np.arange(len(evidence.records[name])), outages.row[ended & (outages.kind == name)])
                self._edit.change(name, rows, **{kind.outage.end: self._now})

    def _audits(self, target: str, score: float) -> list[dict[str, str]]:
        """An audit with this score. In format 2 it covers each item and element of the target whose score stands."""
        subjects, scores, evidence = self._subjects(target), self._history.scores, self._results.evidence
        matters = [(target, "")] * bool(subjects)
        row, subject = evidence.records["audits"].hits
        own = np.isin(subject, subjects) | np.isin(evidence.part_of_subject[subject], subjects)
        self._set_aside(np.isin(np.arange(len(evidence.records["audits"])), row[own]))
        if evidence.site.learns:
            entry, row, subject = scores.standing
            own = np.isin(subject, subjects) | np.isin(evidence.part_of_subject[subject], subjects)
            row = row[own & (np.diff(scores.part, append=-1) != 0)[entry]]
            matters += zip(*(evidence.records["audits"].text(name)[row] for name in ("target", "element")), strict=True)
        return [{"target": each, "element": element, "score": repr(score)} for each, element in dict.fromkeys(matters)]

    def _set_aside(self, audits: Flags) -> None:
        """Leave out those of these audits that are today's, which would be averaged with the score that is tried."""
        today = self._results.evidence.records["audits"].days["date"] == self._history.today
        self._edit.change("audits", audits & today, **KINDS["audits"].timing.not_yet)

    def _deferred(self, target: str, days: float) -> dict[str, str]:
        """The state at the end of a deferral: a test that is open, and that many days later than any is now."""
        late, today = self._history.late_work, self._history.today
        oldest = late.due[(late.done > today) & np.isin(late.subject, self._subjects(target))].min(initial=today)
        clocks = self._history.clocks
        oldest = clocks.due[clocks.overdue_on(today) & np.isin(clocks.subject, self._subjects(target))].min(
            initial=oldest
        )
        self._edit.put_off |= {self._matcher.part_of_subject[subject]: days for subject in self._subjects(target)}
        return {"target": target, "due": date.fromordinal(max(int(oldest - np.ceil(days)), 700_000)).isoformat()}

    def _box_audits(self, changes: Changes) -> list[dict[str, str]]:
        site = self._results.site
        states = site.management.reference_quality + self._results.now.timeline.management.carried
        scores: dict[tuple[int, int], float] = {}
        for each in sorted(changes.boxes, key=lambda each: bool(each.delivery) + bool(each.box)):
            if (group := self._find(self._matcher.groups, each.group)) is not None:
                scores |= {(group, box): each.score for box in boxes_reached(each.delivery, each.box)}
        for key, losses in ORGANISATIONAL.items():
            for name, points in getattr(changes, key).items():
                if (group := self._find(self._matcher.groups, name)) is None:
                    continue
                for delivery, share in losses.items():
                    for box in boxes_reached(delivery, ""):
                        scores[group, box] = max(0.0, scores.get((group, box), states[group, box]) - share * points)
        audits, management = self._results.evidence.records["audits"], self._results.now.timeline.management
        for group in {group for group, _ in scores}:
            self._set_aside((audits.group == group) & (audits.text("target") == ""))
            for box in np.flatnonzero(management.last_audit[group] == self._history.today).tolist():
                scores.setdefault((group, box), site.management.reference_quality + management.ceilings[group, box])
        rows = []
        for (group, box), score in scores.items():
            delivery, _, name = BOXES[box].rpartition("/")
            rows.append(
                {
                    "group": list(site.management.groups)[group],
                    "delivery": delivery,
                    "box": name,
                    "score": repr(float(score)),
                }
            )
        return rows
