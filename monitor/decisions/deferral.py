"""How long a test can be put off: until the risk that its lateness adds has used the outage budget."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from riskmon.monitor.decisions.edits import Edit
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.kinds.inspections import UNKNOWN_RESULT
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.allowance import budgeted_criteria, days_within_budget
from riskmon.monitor.risk.timeline import Timeline
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS

HORIZON = 730  # days after a test falls due, beyond which nothing is said


class Deferral:
    """The tests of some barriers, events or tags, left undone or done on time, with nothing else done."""

    def __init__(self, results: Results, known: Evidence, targets: Sequence[str]) -> None:
        self._results, self._known, history = results, known, results.now.history
        matcher, inspections = known.matcher.copy(), known.records["inspections"]
        self._subjects = {target: matcher.subjects(target) for target in targets}
        self._parts = np.array(matcher.part_of_subject)
        row, subject = inspections.hits_among(history.ordered & (history.done_day > history.today))
        self._open = np.zeros(len(inspections), bool)
        self._open[row[self._is_own(subject)]] = True
        clocks = history.clocks
        running = clocks.due[(clocks.done == NEVER) & self._is_own(clocks.subject)]
        self.due = int(min([*inspections.days["due"][self._open], *running], default=history.today))

    def _is_own(self, subject: np.ndarray) -> np.ndarray:
        own = [each for subjects in self._subjects.values() for each in subjects]
        return np.isin(subject, own) | np.isin(self._parts[subject], own)

    def done(self, evidence: Evidence, first_day: int) -> Evidence:
        """The evidence with the tests done on a day, and then at their intervals. No result is claimed for them."""
        edit, structure, rows = Edit(evidence), self._results.model.structure, []
        edit.change("inspections", self._open, done=_iso(first_day), result=UNKNOWN_RESULT)
        last_day = max(first_day, self._results.day.toordinal()) + HORIZON
        for target, subjects in self._subjects.items():
            every = min(structure.test_every[self._parts[subjects]].min(), last_day)
            days = range(first_day, last_day + 1, max(1, int(every)))
            rows += [{"target": target, "due": "9999-12-31", "done": _iso(day)} for day in days]
        edit.add("inspections", [row | {"result": UNKNOWN_RESULT} for row in rows])
        return edit.evidence()

    def latest_day(self) -> date | None:
        """The last day to which the tests can be put off, which may have passed. None if that is beyond `HORIZON`.

        The budget counts from the day on which the first of them falls due, or from today if none is on record.
        """
        model, calendar = self._results.model, self._known.calendar
        due = max(min(self.due, date.max.toordinal() - 2 * HORIZON), model.site.start.toordinal())
        today, edit = self._results.day.toordinal(), Edit(self._known)
        if not self._open.any():
            edit.add("inspections", [{"target": target, "due": _iso(due)} for target in self._subjects])
        end = calendar.end_of(max(due, today) + HORIZON)
        late, timely = (
            Timeline(model, History(evidence, end), due).of_criteria(budgeted_criteria(model))
            for evidence in (edit.evidence(), self.done(self._known, due))
        )
        on_time = timely.values[:, np.searchsorted(timely.moments, late.moments, side="right") - 1]
        lasting = np.diff(np.append(late.moments, end)) / SECONDS_A_DAY
        allowed = days_within_budget(model, late.values, on_time)
        levels = np.array([each.levels for each in late.courses(budgeted_criteria(model)).values()])
        intolerable = (levels == LEVELS.index("intolerable")) & np.isfinite(allowed) & (late.days >= today)
        over = (np.cumsum(lasting / np.maximum(allowed, 1e-300), axis=1) > 1) | intolerable
        return date.fromordinal(int(late.days[over.any(axis=0)][0]) - 1) if over.any() else None


def _iso(day: int) -> str:
    return date.fromordinal(day).isoformat()
