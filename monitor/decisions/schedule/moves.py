"""Moving one bar of the schedule. The real evidence is never touched."""

import math
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.edits import Edit
from riskmon.monitor.decisions.schedule.bars import Bar
from riskmon.monitor.decisions.schedule.weeks import Clash, Schedule, Worst
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.timeline import Series, Timeline
from riskmon.monitor.site.units import SECONDS_A_DAY

ROUNDING = 1e-12  # of all the risk that accrues


@dataclass(frozen=True)
class Placing:
    """A bar at one time, and the weeks that follow from that."""

    weeks: Schedule
    bar: Bar
    extra: float  # ∫ (risk with it − risk without it) dt, in risk times seconds. A stop's is negative

    @property
    def during(self) -> Worst:
        return self.weeks.worst(self.bar.start, self.bar.end)

    @property
    def extra_days(self) -> float:
        """The extra risk, as a time at baseline risk."""
        return self.extra / SECONDS_A_DAY / self.weeks.results.model.baseline

    @property
    def clashes(self) -> list[Clash]:
        return self._own(self.weeks.clashes)

    @property
    def clashes_if_overrun(self) -> list[Clash]:
        return self._own(self.weeks.clashes_if_overrun)

    def _own(self, clashes: list[Clash]) -> list[Clash]:
        return [each for each in clashes if self.bar.key in (each.first.key, each.second.key)]


@dataclass(frozen=True)
class Move:
    before: Placing
    after: Placing  # the same, if it stays where it is

    @property
    def notes(self) -> list[str]:
        """What the figures leave out, and what the move does to the bar's permission."""
        bar, placed = self.before.bar, self.after.bar
        notes = [
            f"It overlaps with {each.name}. The unit is then taken to be stopped, so its risk is not counted."
            for each in self.after.weeks.at_odds_with(placed)
            if placed.start < each.end and each.start < placed.end
        ]
        if self.after is self.before:
            return notes
        numbers = sorted({cover.approval.number for cover in bar.covers if cover.approval})
        notes += [f"Assessment {each} is for the planned time, so it earns no credit once moved." for each in numbers]
        if any(not cover.approval for cover in bar.covers) or (bar.stops_until or 0) > bar.start:
            notes.append("Its permission is taken to move with it. Have the new time approved.")
        return notes


def movable(weeks: Schedule, key: str) -> Bar:
    """Raises InputError unless there is such a bar, and it can be moved."""
    bar = weeks.bar(key)
    if cause := bar.why_fixed(weeks.results.moment):
        raise refusal(f"{bar.name} cannot be moved, since {cause}.")
    return bar


def move(weeks: Schedule, key: str, start: float | None, now: float) -> Move:
    """What comes of starting a bar at another instant, which is no earlier than `now`. Raises InputError."""
    bar, results = movable(weeks, key), weeks.results
    start = bar.start if start is None else start
    if start != bar.start and start <= max(now - 1, results.moment):
        raise refusal(f"{wording.instant(results.calendar.local(start))} has passed. Give a later start.")
    weeks = weeks.reaching(bar.end + max(start - bar.start, 0))
    before = placing(weeks, weeks.bar(bar.key))
    if start == bar.start:
        return Move(before, before)
    shift = partial(shifted, bar=before.bar, seconds=start - bar.start)
    after = Schedule(
        results, shift(weeks.evidence), weeks.last_day, weeks.course, weeks.overrun and shift(weeks.overrun)
    )
    after.bars = [replace(e, key=bar.key) if (e.kind, e.row) == (bar.kind, bar.row) else e for e in after.bars]
    own = after.bar(bar.key)
    total = weeks.accrued(weeks.risks)
    return Move(before, Placing(after, own, _rounded(before.extra + after.accrued(after.risks) - total, total)))


def placing(weeks: Schedule, bar: Bar) -> Placing:
    without = throughout(weeks.results, weeks.future, bar, None)
    risks = without.values[0, np.searchsorted(without.moments, weeks.moments, side="right") - 1]
    return Placing(weeks, bar, weeks.accrued(weeks.risks - risks))


def _rounded(extra: float, total: float) -> float:
    return 0.0 if abs(extra) <= ROUNDING * total else extra


def shifted(evidence: Evidence, bar: Bar, seconds: float) -> Evidence:
    """The evidence with all the times of a bar's row moved, `expires` too. Approvals given for it in riskmon lapse."""
    edit, records = Edit(evidence), evidence.records[bar.kind]
    times = {name: float(instants[bar.row]) + seconds for name, instants in records.instants.items()}
    cells = {name: evidence.calendar.text(at) for name, at in times.items() if math.isfinite(at)}
    edit.change(bar.kind, np.arange(len(records)) == bar.row, **cells)
    edit.approvals = [each for each in edit.approvals if all(cover.approval != each for cover in bar.covers)]
    return edit.evidence()


def throughout(results: Results, future: History, bar: Bar, as_at: float | None) -> Series:
    """Each criterion's figure if a bar were at all times as it is at one instant; or, given none, never there."""
    history, at, count = copy(future), -np.inf if as_at is None else as_at, len(future.outages.row)
    vars(history).pop("changes", None)
    outage, start, end, floor = future.outage_pieces
    own, spells = np.isin(outage, bar.spells), future.activities
    history.outage_pieces = outage, np.where(own, -np.inf, start), _held(own, start, end, at), floor
    own = np.isin(count + np.arange(len(spells.row)), bar.spells)
    ends = (_held(own, spells.start, each, at) for each in (spells.end, spells.restart))
    history.activities = replace(spells, start=np.where(own, -np.inf, spells.start), end=next(ends), restart=next(ends))
    timeline = Timeline(results.model, history, results.day.toordinal(), results.now.timeline.management.checkpoint)
    return timeline.of_criteria([each.criterion for each in results.standings.values()])


def _held(own: np.ndarray, start: np.ndarray, end: np.ndarray, at: float) -> np.ndarray:
    """Some spells' ends, with a bar's own put off for ever if they hold at an instant, and otherwise long past."""
    return np.where(own, np.where((start <= at) & (at < end), np.inf, -np.inf), end)
