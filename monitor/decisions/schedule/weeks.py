"""The coming weeks on one course of the forecast: their bars, their clashes, and the worst of any stretch of them."""

from dataclasses import dataclass, replace

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.decisions.clashes import clashing
from riskmon.monitor.decisions.edits import as_known
from riskmon.monitor.decisions.forecast import COURSES, Outlook, back_when_approved, if_on_time
from riskmon.monitor.decisions.schedule.bars import ROUTINE, STOP, Bar, find_bars
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.stops import threats_raised
from riskmon.monitor.risk.criteria import Course, Standing
from riskmon.monitor.site.vocabulary import LEVELS

DEFAULT_DAYS, MOST_DAYS = 42, 366
NOTHING_DONE, AS_PLANNED = COURSES


@dataclass(frozen=True)
class Worst:
    """The worst of a stretch of time."""

    peak: float  # of operating risk
    standing: Standing  # of the criterion with the worst status. Among equals that is operating risk
    at: float

    @property
    def status(self) -> str:
        return self.standing.status


@dataclass(frozen=True)
class Clash:
    first: Bar
    second: Bar
    start: float
    end: float
    worst: Worst


class Schedule:
    """From the results' moment to the end of `last_day`, for some evidence about what is to come.

    Where that takes outages to end with their permissions, `overrun` is the same evidence with those still out.
    """

    def __init__(
        self, results: Results, evidence: Evidence, last_day: int, course: str, overrun: Evidence | None = None
    ) -> None:
        self.results, self.evidence, self.last_day, self.course = results, evidence, last_day, course
        self.overrun = overrun
        self.outlook = Outlook(results, evidence, last_day)
        self.future, self.end = self.outlook.timeline.history, results.calendar.start_of(last_day + 1)
        self.moments, self.risks = (
            np.maximum(self.outlook.series.moments, results.moment),
            self.outlook.series.values[0],
        )
        self._courses = list(self.outlook.courses.values())
        self._levels = np.array([each.levels for each in self._courses])
        self.levels: Ints = self._levels.max(axis=0)  # the worst of any criterion, at each moment
        self.bars = find_bars(self.future, results.moment)

    def bar(self, key: str) -> Bar:
        """The bar with a key, or the only one whose row has that id. Raises InputError."""
        found = [each for each in self.bars if each.key == key] or [each for each in self.bars if each.id == key]
        if len(found) != 1:
            cause = (
                "names several rows: give a bar's key" if found else "is not in these weeks, or its plan has changed"
            )
            raise refusal(f"'{key}' {cause}.")
        return found[0]

    def worst(self, start: float = -np.inf, end: float = np.inf) -> Worst:
        start = max(start, self.results.moment)
        within = self._courses[0].span(start, end)
        course: Course = self._courses[int(self._levels[:, within].max(axis=1).argmax())]
        standing, at = course.worst(start, end)
        return Worst(float(self.risks[within].max()), standing, max(at, start))

    @lazy
    def clashes(self) -> list[Clash]:
        """The worst first."""
        bar_of = {spell: bar for bar in self.bars for spell in bar.spells}
        found = {
            (bar_of[first].key, bar_of[second].key): Clash(bar_of[first], bar_of[second], *both, self.worst(*both))
            for first, second, both in clashing(self.results, self.future)
            if bar_of[first] is not bar_of[second]
        }
        return sorted(found.values(), key=lambda each: (-LEVELS.index(each.worst.status), -each.worst.peak))

    @lazy
    def clashes_if_overrun(self) -> list[Clash]:
        """The further ones if no outage is back when its permission ends. The worst first."""
        if not self.overrun:
            return []
        bars = {(bar.kind, bar.row): bar for bar in self.bars}
        known = {(each.first.key, each.second.key) for each in self.clashes}

        def here(bar: Bar) -> Bar:
            return bars.get((bar.kind, bar.row), bar)

        found = [
            replace(each, first=here(each.first), second=here(each.second))
            for each in Schedule(self.results, self.overrun, self.last_day, self.course).clashes
        ]
        return [each for each in found if (each.first.key, each.second.key) not in known]

    def at_odds_with(self, bar: Bar) -> list[Bar]:
        """The bars that cannot truly overlap with one: a routine activity, such as a start-up, and its unit's stop."""
        model, spells, first = self.results.model, self.future.activities, len(self.future.outages.row)

        def rules_out(stop: Bar, work: Bar) -> bool:
            if (stop.sort, work.sort) != (STOP, ROUTINE) or stop.stops_until == stop.start:
                return False
            stopped, raised = (spells.activity[each.spells[0] - first] for each in (stop, work))
            return set() < threats_raised(model, raised) <= {*model.stops[stopped]}

        return [each for each in self.bars if rules_out(bar, each) or rules_out(each, bar)]

    def accrued(self, risks: Array) -> float:
        """The integral, in risk times seconds, of values that each hold from one of its moments."""
        return float(risks @ np.diff(self.moments, append=self.end))

    def reaching(self, instant: float) -> "Schedule":
        """This schedule, or a longer one that takes in an instant, so that no move can hide risk beyond its end."""
        if instant <= self.end:
            return self
        if instant > self.results.calendar.start_of(self.results.day.toordinal() + MOST_DAYS + 1):
            raise refusal(f"the schedule looks no more than {MOST_DAYS} days ahead.")
        return schedule(
            self.results, self.results.calendar.day_of(instant - 1) - self.results.day.toordinal(), self.course
        )


def schedule(results: Results, days: int = DEFAULT_DAYS, course: str = AS_PLANNED) -> Schedule:
    """An outage that is planned to outlast its permission is shown to, on either course. Raises InputError."""
    if not 1 <= days <= MOST_DAYS:
        raise refusal(f"a schedule runs for 1 to {MOST_DAYS} days, and not for {days}.")
    if course not in COURSES:
        raise refusal(f"'{course}' is no course. Use {AS_PLANNED} or {NOTHING_DONE}.")
    known, last_day = as_known(results), results.day.toordinal() + days
    if course == NOTHING_DONE:
        return Schedule(results, known, last_day, course)
    back = back_when_approved(known, results.moment, last_day)
    overrun = None if back is known else if_on_time(results, known, last_day)
    return Schedule(results, if_on_time(results, back, last_day), last_day, course, overrun)
