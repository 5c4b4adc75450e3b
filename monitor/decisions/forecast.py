"""What is coming: if nothing is done, and if planned work is done on time."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.decisions.clashes import clashes
from riskmon.monitor.decisions.edits import Edit, as_known
from riskmon.monitor.decisions.restarts import Restart, restarts
from riskmon.monitor.decisions.why import Why, explain_change, why_document
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.kinds.inspections import UNKNOWN_RESULT
from riskmon.monitor.evidence.trials import FAILURE
from riskmon.monitor.results.record import last_test
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.box_importance import box_importance
from riskmon.monitor.risk.learning import failure_factors
from riskmon.monitor.risk.timeline import Timeline
from riskmon.monitor.risk.uncertainty import band
from riskmon.monitor.site.vocabulary import LEVELS

DEFAULT_DAYS, MOST_DAYS = 90, 1830
COURSES = ("nothing_done", "as_planned")
_MOST_MONITORS = 5


class Outlook:
    """One course of events, from the results' own moment to the end of a later day."""

    def __init__(self, results: Results, evidence: Evidence, last_day: int) -> None:
        self._results, self._model, history = results, results.model, results.now.history
        future = History(evidence, evidence.calendar.end_of(last_day))
        self.timeline = Timeline(self._model, future, history.today, results.now.timeline.management.checkpoint)
        criteria = [each.criterion for each in results.standings.values()]
        self.series = self.timeline.of_criteria(criteria).since(history.moment)  # operating risk comes first
        self.courses = self.series.courses(criteria)
        self.dates = [date.fromordinal(day) for day in self.series.distinct_days.tolist()]

    def first_moments(self, key: str) -> dict[str, float]:
        """When a criterion first reaches each limit that it does, even briefly: now, if it is over it already."""
        course = self.courses[key]
        moments = {name: course.moments[course.levels >= LEVELS.index(name)] for name in course.criterion.limits}
        return {name: max(float(each[0]), self._results.moment) for name, each in moments.items() if len(each)}

    @lazy
    def _first_moments(self) -> dict[str, float]:
        return self.first_moments("")

    @lazy
    def reaches(self) -> dict[str, date | None]:
        """The first day on which each limit is reached."""
        days = {name: date.fromordinal(self._results.calendar.day_of(at)) for name, at in self._first_moments.items()}
        return {name: days.get(name) for name in self._model.limits}

    @property
    def coming(self) -> list[str]:
        """The limits that risk is under now, and reaches later."""
        return [name for name, at in self._first_moments.items() if at > self._results.moment]

    @lazy
    def causes(self) -> dict[str, Why]:
        """For each limit that is reached, why risk moves from now until it first does."""
        evidence, now = self.timeline.history.evidence, self._results.moment
        explained = cache(lambda moment: explain_change(self.timeline, History(evidence, moment), now))
        return {name: explained(at) for name, at in self._first_moments.items()}

    def when(self, limit: str) -> str:
        if limit not in self.coming:
            return "already" if limit in self._first_moments else "not reached"
        return wording.instant(self._results.calendar.local(self._first_moments[limit]))

    @lazy
    def band(self) -> pd.DataFrame:
        return band(self.timeline, self.series)


@dataclass(frozen=True)
class Forecast:
    results: Results
    days: int
    nothing_done: Outlook
    as_planned: Outlook

    @lazy
    def clashes(self) -> pd.DataFrame:
        return clashes(self.results, self.as_planned.timeline.history, self.as_planned.courses[""])

    @lazy
    def other_limits(self) -> list[dict[str, Any]]:
        """Each limit, other than on operating risk, that is not reached now and will be. The earliest come first."""
        found, results = [], self.results
        for key, now in list(results.standings.items())[1:]:
            firsts = [each.first_moments(key) for each in (self.nothing_done, self.as_planned)]
            for name in LEVELS[LEVELS.index(now.status) + 1 :]:
                if times := [each[name] for each in firsts if name in each]:
                    when = (results.calendar.local(each[name]) if name in each else None for each in firsts)
                    row = {"key": key, "name": now.criterion.name, "level": name}
                    found.append((min(times), row | dict(zip(COURSES, when, strict=True))))
        return [row for _, row in sorted(found, key=lambda pair: pair[0])]

    @lazy
    def restarts(self) -> list[Restart]:
        return restarts(self.results, self.nothing_done.timeline.history)

    @lazy
    def tests_due(self) -> pd.DataFrame:
        """The tests that fall due by their interval within the forecast, or have already, the earliest first."""
        history, site = self.results.now.history, self.results.site
        clocks, structure, owner = history.clocks, site.structure, history.evidence.part_of_subject
        due = clocks.since + structure.test_every[owner[clocks.subject]]
        chosen = np.flatnonzero((clocks.done == NEVER) & (due <= history.today + self.days))
        rows = [
            (
                structure.ids[owner[clocks.subject[k]]],
                history.evidence.matcher.tag_of_subject[clocks.subject[k]],
                *(date.fromordinal(int(day)) for day in (due[k], clocks.due[k] + 1)),
                last_test(history, k),
            )
            for k in chosen[np.argsort(due[chosen], kind="stable")].tolist()
        ]
        return pd.DataFrame(rows, columns=["target", "item", "due", "overdue_from", "last"])

    @lazy
    def failures_leaving(self) -> pd.DataFrame:
        """The days on which a part's factor falls because an old failure leaves a window, if nothing is done."""
        model, history, rows = self.results.model, self.nothing_done.timeline.history, []
        failures = history.trials.rows[FAILURE]
        leaves = failures.day + history.trials.windows[:, None]
        ahead = (leaves > self.results.day.toordinal()) & (leaves <= history.today) & model.site.learns
        owners = np.broadcast_to(history.evidence.part_of_subject[failures.subject], leaves.shape)
        for day in np.unique(leaves[ahead]).tolist():
            parts = np.unique(owners[leaves == day])
            before, after = failure_factors(model, history.trials.tally(parts, np.array([day - 1, day]))).T
            rows += [
                (date.fromordinal(day), model.structure.ids[part], float(old), float(new))
                for part, old, new in zip(parts, before, after, strict=True)
                if new < old
            ]
        return pd.DataFrame(rows, columns=["date", "target", "factor_before", "factor_after"])

    @lazy
    def corrosion_monitors(self) -> pd.DataFrame:
        """Boxes that do not act today, by how much they matter at the horizon: they give the earliest warning."""
        boxes = box_importance(self.results.now, self.days)
        slow = boxes[(boxes["elasticity"] == 0) & (boxes["later_elasticity"] < 0)]
        return slow.nsmallest(_MOST_MONITORS, "later_elasticity")[["state", "later_state", "later_elasticity"]]


def forecast(results: Results, days: int = DEFAULT_DAYS) -> Forecast:
    if not 1 <= days <= MOST_DAYS:
        raise refusal(f"a forecast runs for 1 to {MOST_DAYS:,} days, and not for {days}.")
    known, last_day = as_known(results), results.now.history.today + days
    planned = if_on_time(results, back_when_approved(known, results.moment, last_day), last_day)
    return Forecast(results, days, Outlook(results, known, last_day), Outlook(results, planned, last_day))


def when_reached(instant: datetime | None) -> str:
    return wording.instant(instant) if instant else "not reached"


def back_when_approved(known: Evidence, after: float, last_day: int, but: str = "") -> Evidence:
    """The evidence if each assessed outage with no stated end ends when its approval does, if that is `after` a moment.

    `but` names a target whose outages are left as they are. With no such outage, it is `known` itself.
    """
    if not known.approvals and known.records["impairments"].is_one_of("expires", "").all():
        return known
    history, edit = History(known, known.calendar.end_of(last_day)), Edit(known)
    for outage, expires in (ends := due_back(history, after, but)).items():
        edit.end_outage(history.outages, outage, expires)
    return edit.evidence() if ends else known


def due_back(future: History, after: float, but: str = "") -> dict[int, float]:
    """The outages that `back_when_approved` ends, by their positions, and when."""
    outages, spared = future.outages, future.evidence.subjects_of(but)
    last = {cover.outage: cover.expires for cover in sorted(future.covers, key=lambda cover: cover.expires)}
    is_open = np.isinf(outages.end) & ~np.isin(outages.subject, spared)
    return {k: at for k, at in last.items() if is_open[k] and at > max(after, outages.start[k])}


def if_on_time(results: Results, known: Evidence, last_day: int) -> Evidence:
    """The evidence if each open inspection passes when due, each audit is repeated on time, and so is each test."""
    history, structure, edit = results.now.history, results.model.structure, Edit(known)
    tomorrow = history.today + 1
    due = known.records["inspections"].days["due"]
    is_open = history.ordered & (history.done_day == NEVER) & (due <= last_day)
    done = np.array([date.fromordinal(day).isoformat() for day in np.maximum(due[is_open], tomorrow).tolist()], object)
    edit.change("inspections", is_open, done=done, result="pass", restored="")

    score, last = history.latest_audits(history.today)
    audits = []
    for part in np.flatnonzero(np.isfinite(structure.audit_every)).tolist():
        every, written = max(1, int(structure.audit_every[part])), f"{100 * float(score[part])!r}%"
        for day in range(max(last[part] + every, tomorrow), last_day + 1, every):
            audits.append({"target": structure.ids[part], "date": date.fromordinal(day).isoformat(), "score": written})
    edit.add("audits", audits)
    edit.add("inspections", _tests_on_time(history, last_day))
    return edit.evidence()


def _tests_on_time(history: History, last_day: int) -> list[dict[str, str]]:
    """Rows that keep every clock in time. They are no work orders, and claim no result: a record is not forecast."""
    structure, clocks, running = history.evidence.structure, history.clocks, history.clocks.done == NEVER
    oldest = np.full(len(structure.parts), NEVER)
    np.minimum.at(oldest, history.evidence.part_of_subject[clocks.subject[running]], clocks.since[running])
    rows = []
    for part in np.flatnonzero(oldest < NEVER).tolist():
        every = max(1, int(structure.test_every[part]))
        for day in range(max(int(oldest[part]) + every, history.today + 1), last_day + 1, every):
            done = date.fromordinal(day).isoformat()
            rows.append({"target": structure.ids[part], "due": "9999-12-31", "done": done, "result": UNKNOWN_RESULT})
    return rows


def forecast_document(answer: Forecast) -> dict[str, Any]:
    def course(outlook: Outlook) -> dict[str, Any]:
        return {
            "dates": [day.isoformat() for day in outlook.dates],
            "operating_risk": outlook.series.last[0].tolist(),
            "peak": outlook.series.peak[0].tolist(),
            **{edge: outlook.band[edge].tolist() for edge in ("low", "high")},
            "reaches": {name: day and day.isoformat() for name, day in outlook.reaches.items()},
            "causes": {name: why_document(each)["causes"] for name, each in outlook.causes.items()},
        }

    monitors = answer.corrosion_monitors.rename(columns={"later_elasticity": "elasticity"}).reset_index()
    return {
        "nothing_done": course(answer.nothing_done),
        "as_planned": course(answer.as_planned),
        "clashes": _with_iso_dates(answer.clashes.to_dict("records")),
        "corrosion_monitors": monitors.to_dict("records"),
        "other_limits": _with_iso_dates(answer.other_limits),
        "restarts": [each.document for each in answer.restarts],
        "tests_due": _with_iso_dates(answer.tests_due.to_dict("records")),
        "failures_leaving": _with_iso_dates(answer.failures_leaving.to_dict("records")),
    }


def _with_iso_dates(rows: list[dict[Any, Any]]) -> list[dict[Any, Any]]:
    return [{key: cell.isoformat() if isinstance(cell, date) else cell for key, cell in row.items()} for row in rows]
