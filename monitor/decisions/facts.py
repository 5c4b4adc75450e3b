"""What differs in the evidence between two moments, in words and by its rows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Flags, Ints
from riskmon.monitor.evidence.counted import dated
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.trials import FAILURE, TrialRows
from riskmon.monitor.evidence.walls import wall_inspections
from riskmon.monitor.results.record import compare_demands, compare_failures, last_test
from riskmon.monitor.risk.model import Model

_MOST_ROWS = 20


class RowRef(NamedTuple):
    kind: str
    id: str
    file: str
    line: int


@dataclass(frozen=True)
class Fact:
    text: str
    rows: tuple[RowRef, ...]
    worse: bool = True  # whether it is for the worse
    part: str = ""  # the id of the part that it is about, if any


class Facts:
    """What changed in the evidence between two moments, looked up by a cause and an input of the circuit."""

    def __init__(self, model: Model, history: History, start: float) -> None:
        self._model, self._history, self._evidence = model, history, history.evidence
        self._moments = start, history.moment
        self._days = self._evidence.calendar.day_of(start), history.today
        self._facts: dict[tuple[str, int], list[Fact]] = defaultdict(list)
        self._of_groups: dict[tuple[int, ...], Fact] = {}
        self._outages()
        self._late_work()
        self._audits()
        self._incidents()
        self._activities()
        self._walls()
        if model.site.learns:
            self._clocks()
            self._failures()
            self._demands()

    def about(self, cause: str, row: int) -> list[Fact]:
        structure, site = self._model.structure, self._model.site
        threat = row - self._model.layout.threat_inputs.start
        if len(structure.ids) <= row and threat < 0:  # a common-cause group follows its members
            members = list(site.common_cause.values())[row - len(structure.ids)].members
            return list(dict.fromkeys(fact for id_ in members for fact in self.about(cause, structure.number[id_])))
        pipe = self._model.pipes.by_row.get(row)  # it follows the barriers that judge its causes
        judges = [each for id_ in (pipe.barriers if pipe else ()) for each in structure.within(structure.number[id_])]
        if cause != "management":
            return list(dict.fromkeys(fact for each in (row, *judges) for fact in self._facts.get((cause, each), [])))
        own = structure.threat_groups[threat] if threat >= 0 else structure.part_groups[row]
        groups = tuple(sorted({*own, *(group for each in judges for group in structure.part_groups[each])}))
        if groups and groups not in self._of_groups:
            self._of_groups[groups] = self._management(groups)
        return [self._of_groups[groups]] if groups else []

    def _refs(self, kind: str, rows: Iterable[int]) -> tuple[RowRef, ...]:
        columns = [self._evidence.records[kind].text(name) for name in ("id", "file", "line")]
        return tuple(RowRef(kind, columns[0][row], columns[1][row], int(columns[2][row])) for row in rows)

    def _subject(self, subject: int) -> tuple[int, str]:
        """The part that a row's subject belongs to, and what to call the subject."""
        part = int(self._evidence.part_of_subject[subject])
        name = self._model.site.event_labels[part]
        return part, name if subject == part else f"{self._evidence.matcher.tag_of_subject[subject]} ({name})"

    def _enter(self, cause: str, part: int, text: str, rows: tuple[RowRef, ...], worse: object) -> None:
        structure = self._model.structure
        fact = Fact(text, rows, bool(worse), structure.ids[part])
        for each in [part] if cause in ("outage", "record") else structure.leaves(part).tolist():
            self._facts[cause, each].append(fact)

    def _outages(self) -> None:
        outages = self._history.outages
        was, is_out = (outages.at(moment) for moment in self._moments)
        for k in np.flatnonzero(was != is_out):
            part, name = self._subject(outages.subject[k])
            what = "failed" if outages.failed[k] else "taken out of service"
            text = f"{name} {what if is_out[k] else 'back in service'}"
            self._enter("outage", part, text, self._refs(outages.kind[k], [outages.row[k]]), is_out[k])
        for cover in self._history.covers:
            held, holds = map(cover.holds, self._moments)
            if held != holds and cover.measure and was[at := cover.outage] and is_out[at]:
                part, name = self._subject(outages.subject[at])
                text = f"{name}: the measure {cover.measure} {'was approved' if holds else 'expired'}"
                self._enter("outage", part, text, self._refs(outages.kind[at], [outages.row[at]]), held)

    def _late_work(self) -> None:
        late = self._history.late_work
        was, is_late = ((late.due < day) & (day < late.done) for day in self._days)
        for k in sorted(np.flatnonzero(was | is_late), key=lambda k: (not is_late[k], late.due[k])):
            part, name = self._subject(late.subject[k])
            state = f"{wording.count(self._days[1] - late.due[k], 'day')} overdue" if is_late[k] else "done at last"
            self._enter(
                "overdue", part, f"{name} inspection {state}", self._refs("inspections", [late.row[k]]), is_late[k]
            )

    def _clocks(self) -> None:
        clocks, today = self._history.clocks, self._days[1]
        was, is_late = map(clocks.overdue_on, self._days)
        for k in sorted(np.flatnonzero(was | is_late).tolist(), key=lambda k: (not is_late[k], clocks.due[k])):
            part, name = self._subject(clocks.subject[k])
            late = wording.count(np.ceil(today - clocks.due[k]), "day")
            state = f"test {late} overdue ({last_test(self._history, k)})" if is_late[k] else "tested at last"
            self._enter("overdue", part, f"{name} {state}", (), is_late[k])

    def _failures(self) -> None:
        trials, structure = self._history.trials, self._model.structure
        old, new = (compare_failures(self._model, self._history, trials.failed_parts, day) for day in self._days)
        for part in (part for part in new if new[part].factor != old[part].factor):
            name, rose = self._model.site.event_labels[part], new[part].factor > old[part].factor
            own = trials.rows[FAILURE].among(self._evidence.part_of_subject[trials.rows[FAILURE].subject] == part)
            counted = own.among(own.day > self._days[1] - new[part].days)
            if rose:
                text, rows = f"{name} {new[part].told('failed')}", counted
            elif self._days[0] < structure.renewed[part] <= self._days[1]:
                text, rows = f"{name} was renewed, so its record starts again", own.among(own.day < 0)
            elif len((left := self._leaving(own, old[part].days)).row):
                text, rows = f"{name}: an old failure counts for less", left
            else:
                text, rows = f"{name}: more passes stand against its failures", counted
            self._enter("record", part, text, self._trial_refs(rows), rose)

    def _demands(self) -> None:
        trials, structure = self._history.trials, self._model.structure
        old, new = (compare_demands(self._model, self._history, trials.demanded_parts, day) for day in self._days)
        for part in sorted(new, key=lambda part: -abs(new[part].factor - old[part].factor)):
            if new[part].factor == old[part].factor:
                continue
            name, rose = self._model.site.event_labels[part], new[part].factor > old[part].factor
            own = np.isin(self._evidence.part_of_subject[trials.demands.subject], structure.within(part))
            rows = trials.demands.among(own & (trials.demands.day > self._days[1 if rose else 0] - new[part].days))
            text = f"{name} {new[part].told('was called on')}" if rose else f"{name}: earlier demands count for less"
            for threat in structure.threats_listing[part]:
                fact = Fact(text, self._trial_refs(rows), rose, structure.ids[part])
                self._facts["demands", self._model.layout.threat_inputs.start + threat].append(fact)

    def _leaving(self, trials: TrialRows, window: int) -> TrialRows:
        """The trials that left a window between the two days."""
        return trials.among((self._days[0] < trials.day + window) & (trials.day + window <= self._days[1]))

    def _trial_refs(self, trials: TrialRows) -> tuple[RowRef, ...]:
        latest = np.argsort(-trials.day, kind="stable")[:_MOST_ROWS]
        return tuple(ref for k in latest for ref in self._refs(trials.kind[k], [trials.row[k]]))

    def _audits(self) -> None:
        structure, site = self._model.structure, self._model.site
        scores = self._history.scores
        entry, row, _ = scores.standing
        keys = dated(scores.part, scores.day)[entry]
        order = np.argsort(keys, kind="stable")
        score, day = map(np.array, zip(*map(self._history.latest_audits, self._days), strict=True))
        late = np.maximum(np.array(self._days)[:, None] - day - structure.audit_every, 0)
        latest = dated(np.arange(len(structure.ids)), day[1])
        first, after = np.searchsorted(keys[order], [latest, latest + 1])
        for part in np.flatnonzero((score[0] != score[1]) | (late[0] != late[1])).tolist():
            name, rows = site.event_labels[part], self._refs("audits", row[order[first[part] : after[part]]])
            if score[0, part] != score[1, part]:
                old, new = map(wording.percent, score[:, part])
                self._enter(
                    "audit", part, f"{name} audit score went from {old} to {new}", rows, score[1, part] < score[0, part]
                )
            if late[0, part] != late[1, part]:
                state = f"{wording.count(np.ceil(late[1, part]), 'day')} overdue" if late[1, part] else "done at last"
                self._enter("overdue", part, f"{name} audit {state}", rows, late[1, part] > late[0, part])

    def _incidents(self) -> None:
        incidents, site = self._evidence.records["incidents"], self._model.site
        threat, day = incidents.numbers["threat"].astype(np.int64), incidents.days["date"]
        counted = self._history.happened & (threat >= 0) & np.isin(incidents.text("tier"), ["1", "2"])
        was, counts = (counted & (day <= last) & (last < day + site.defaults.incident_window) for last in self._days)
        names = [each.name or id_ for (_, id_), each in site.threats.items()]
        for row in np.flatnonzero(was != counts).tolist():
            text = f"{names[threat[row]]}: {'a new incident' if counts[row] else 'an old incident no longer counts'}"
            key = "incidents", self._model.layout.threat_inputs.start + int(threat[row])
            self._facts[key].append(Fact(text, self._refs("incidents", [row]), bool(counts[row])))

    def _activities(self) -> None:
        spells, model = self._history.activities, self._model
        names = [each.name or id_ for id_, each in model.site.activities.items()]
        for holds, inputs, raises in ((spells.at, model.raises, True), (spells.stopping, model.stops, False)):
            was, is_on = map(holds, self._moments)
            for k in np.flatnonzero(was != is_on):
                text = f"{names[spells.activity[k]]} {'began' if is_on[k] else 'ended'}"
                fact = Fact(text, self._refs("activities", [spells.row[k]]), is_on[k] == raises)
                for row in inputs[spells.activity[k]]:
                    self._facts["activity", row].append(fact)

    def _walls(self) -> None:
        for part in self._model.structure.walls:
            name = self._model.site.event_labels[part]
            row, day = wall_inspections(self._history, part)
            if len(since := row[day > self._days[0]]):
                self._enter("corrosion", part, f"{name}: wall inspected", self._refs("inspections", since), False)
            aged = wording.count(self._days[1] - day.max(initial=self._days[0]), "day")
            if day.max(initial=0) < self._days[1]:
                self._enter("corrosion", part, f"{name}: wall aged {aged} with no inspection", (), True)

    def _management(self, groups: tuple[int, ...]) -> Fact:
        """The latest audits and incidents between the two days. Drift and the backlog have no one row."""

        def latest(kind: str, among: Flags) -> Ints:
            day = self._evidence.records[kind].days["date"]
            rows = np.flatnonzero(among & (day > self._days[0]))
            return rows[np.argsort(-day[rows], kind="stable")[:_MOST_ROWS]]

        audits, incidents = self._evidence.records["audits"], self._evidence.records["incidents"]
        audited = latest(
            "audits", self._history.audited & np.isin(audits.group, groups) & (audits.text("target") == "")
        )
        costly = np.isin(incidents.text("tier"), ["1", "2", "3"]) & np.isin(incidents.group, [*groups, -1])
        happened = latest("incidents", self._history.happened & costly)
        names = [each.name or id_ for id_, each in self._model.site.management.groups.items()]
        reasons = [*["audits"] * bool(len(audited)), *["incidents"] * bool(len(happened)), "drift", "backlog"]
        text = f"Management of {wording.some([names[group] for group in groups])} ({', '.join(reasons)})"
        return Fact(text, self._refs("audits", audited) + self._refs("incidents", happened))
