"""The rows behind the indicators, each with how it was counted."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Ints
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.records import Records
from riskmon.monitor.results.kpis.counting import SECONDS_AN_HOUR, Counting, Tests
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.record import last_test

SORTS = {"tests": "Tests", "outages": "Outages", "demands": "Demands", "incidents": "Incidents", "days": "Days"}


class CountedRow(NamedTuple):
    day: date  # for a test, its first due date
    barriers: tuple[str, ...]  # their ids
    target: str
    counted: str  # as what
    amount: float | None  # an outage's hours within the period, or a day's mean multiple of the baseline
    id: str = ""
    source: str = ""  # as `file:line`
    adverse: bool = True  # or else a test that was on time and found nothing wrong


def rows_behind(counting: Counting, period: Period, sort: str) -> list[CountedRow]:
    """The rows of one of the SORTS that count in a period, the latest first."""
    first, after = (int(each[0]) for each in counting.days_of([period]))
    listing = {"tests": _tests, "outages": _outages, "demands": _demands, "incidents": _incidents, "days": _days}[sort]
    return sorted(listing(counting, first, after) if first < after else (), key=lambda row: row.day, reverse=True)


def _tests(counting: Counting, first: int, after: int) -> Iterator[CountedRow]:
    tests, records = counting.tests, counting.evidence.records["inspections"]
    due = tests.judged & (first <= tests.first_due) & (tests.first_due < after)
    done = (first <= tests.done) & (tests.done < after)
    carried = ~tests.cancelled & (tests.first_due < first) & (tests.done >= after)
    for row, barriers in _barriers_of(counting, *records.hits_among(due | done | carried)).items():
        told = [_timeliness(tests, row, records.text("due")[row])] * bool(due[row])
        told += ["overdue since before this period"] * bool(carried[row])
        result = "failed as found" if tests.failed[row] else "passed" if tests.passed[row] else "closed with no result"
        told += [f"{result} on {_day(tests.done[row])}"] if done[row] else []
        adverse = bool(tests.failed[row] or not tests.on_time[row])
        yield _row(records, row, tests.first_due[row], barriers, "; ".join(told))._replace(adverse=adverse)
    clocks = counting.history.clocks
    overdue = np.flatnonzero(clocks.overdue_on(after - 1))
    for clock, barriers in _barriers_of(counting, overdue, clocks.subject[overdue]).items():
        tag = counting.evidence.matcher.tag_of_subject[clocks.subject[clock]]
        counted = f"past the test interval: {last_test(counting.history, clock)}"
        yield CountedRow(date.fromordinal(int(clocks.due[clock])), barriers, tag, counted, None)


def _timeliness(tests: Tests, row: int, due: str) -> str:
    if tests.done[row] == NEVER:
        told = "missed: cancelled" if tests.cancelled[row] else "missed: not done"
    else:
        days = int(tests.done[row] - tests.first_due[row])
        told = f"missed: {wording.count(days, 'day')} late" if days > 0 else "on time"
    return told + f", deferred to {due[:10]}" * bool(tests.deferred[row])


def _outages(counting: Counting, first: int, after: int) -> Iterator[CountedRow]:
    outages, calendar = counting.history.outages, counting.results.calendar
    [begin], [end] = counting.instants_of(np.array([first]), np.array([after]))
    hours = (np.minimum(outages.end, end) - np.maximum(outages.start, begin)) / SECONDS_AN_HOUR
    within = np.flatnonzero(hours > 0)
    for k, barriers in _barriers_of(counting, within, outages.subject[within]).items():
        records, row = counting.evidence.records[outages.kind[k]], int(outages.row[k])
        since = wording.instant(calendar.local(outages.start[k]))
        until = (
            f"to {wording.instant(calendar.local(outages.end[k]))}" if outages.end[k] <= counting.now else "until now"
        )
        note = next((records.text(column)[row] for column in ("reason", "title") if column in records.rows), "")
        told = f"{'failed' if outages.failed[k] else 'out of service'} from {since} {until}" + f": {note}" * bool(note)
        yield _row(records, row, outages.day[k], barriers, told, float(hours[k]))


def _demands(counting: Counting, first: int, after: int) -> Iterator[CountedRow]:
    return _dated(counting, "demands", first, after)


def _incidents(counting: Counting, first: int, after: int) -> Iterator[CountedRow]:
    return _dated(counting, "incidents", first, after)


def _dated(counting: Counting, kind: str, first: int, after: int) -> Iterator[CountedRow]:
    records = counting.evidence.records[kind]
    days = records.days["date"]
    chosen = counting.history.begun(kind) & (first <= days) & (days < after)
    if chosen.any():
        barriers = _barriers_of(counting, *records.hits_among(chosen))
        cells = {column: records.text(column)[chosen] for column in KINDS[kind].names}
        for row, *told in zip(np.flatnonzero(chosen).tolist(), *KINDS[kind].describe(cells), strict=True):
            yield _row(records, row, days[row], barriers.get(row, ()), "".join(told))


def _days(counting: Counting, first: int, after: int) -> Iterator[CountedRow]:
    days, trend = np.arange(max(first, counting.results.site.start.toordinal()), after), counting.results.now.trend
    peaks = trend.peak[0, np.searchsorted(trend.distinct_days, days)]
    for day, hours, area, peak in zip(days.tolist(), *counting.risk_hours(days, days + 1), peaks, strict=True):
        if hours:
            told = f"{hours:.3g} hours, with a peak of {wording.multiple(peak, counting.results.model.baseline)}"
            yield CountedRow(date.fromordinal(day), (), "", told, float(area / hours))


def _barriers_of(counting: Counting, numbers: Ints, subjects: Ints) -> dict[int, tuple[str, ...]]:
    """For each numbered thing, the ids of the barriers for which it counts."""
    found: dict[int, tuple[str, ...]] = defaultdict(tuple)
    for number, owner in zip(*(each.tolist() for each in counting.owned(numbers, subjects)), strict=True):
        found[number] += tuple(counting.barriers[owner : owner + 1])  # the site, which is the last owner, has no id
    return found


def _row(
    records: Records, row: int, day: int, barriers: tuple[str, ...], counted: str, amount: float | None = None
) -> CountedRow:
    target, id_, file, line = (records.text(column)[row] for column in ("target", "id", "file", "line"))
    return CountedRow(date.fromordinal(day), barriers, target, counted, amount, id_, f"{file}:{line}")


def _day(ordinal: int) -> str:
    return wording.day(date.fromordinal(ordinal))
