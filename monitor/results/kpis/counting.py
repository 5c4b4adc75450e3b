"""How a site's rows count in the indicators, and their totals for any periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags, Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.cells import each_distinct
from riskmon.monitor.evidence.counted import dated, distinct
from riskmon.monitor.evidence.deferrals import deferrals
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.records import Pairs, expand
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.kpis.totals import TIERS, Totals
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.site.units import DAYS_A_YEAR

SECONDS_AN_HOUR = 3600


@dataclass(frozen=True)
class Tests:
    """Each array has an entry for each inspection."""

    first_due: Ints
    done: Ints  # NEVER where it is open or cancelled
    judged: Flags  # it is done, or the day on which it was first due is over
    deferred: Flags
    cancelled: Flags
    failed: Flags  # as found, even if it was mended on the spot
    passed: Flags

    @lazy
    def on_time(self) -> Flags:
        return self.done <= self.first_due


def moment_of(snapshot: Snapshot) -> float:
    """Up to when the results are known to hold. A server keeps them for as long as nothing changes."""
    return max(snapshot.moment, snapshot.results.moment)


def is_read(snapshot: Snapshot, kind: str) -> bool:
    """Whether the site has a feed of this kind that has ever given an answer."""
    return any(each.feed.kind == kind and (not each.error or len(each.reading.rows)) for each in snapshot.feeds)


def _hours_covered(starts: Array, ends: Array, begin: Array, end: Array) -> Array:
    """For each stretch from `begin` to `end`, the hours that lie in one or more of some spells."""
    order = np.argsort(starts)
    ends = np.maximum.accumulate(ends[order])
    starts = np.maximum(starts[order], np.append(-np.inf, ends)[:-1])  # what the earlier ones leave of each
    seconds = (np.minimum(ends[:, None], end) - np.maximum(starts[:, None], begin)).clip(0)
    return np.asarray(seconds.sum(axis=0) / SECONDS_AN_HOUR)


class Counting:
    """A row counts once for each barrier that it is about, or about anything under, and once for the site.

    An *owner* is a position among `barriers`, or the one after the last, which stands for the whole site.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.results = snapshot, snapshot.results
        self.now, self.history, self.evidence = moment_of(snapshot), self.results.now.history, self.results.evidence
        site, structure = self.results.site, self.results.model.structure
        standing_in = (id_ for id_ in site.parts if id_ in site.listed_parts and id_ not in site.barriers)
        self.barriers = [*site.barriers, *(id_ for id_ in standing_in if self._has_rows[structure.number[id_]])]
        self.whole = len(self.barriers)
        self._owners = [[self.whole] for _ in structure.ids]
        for owner, id_ in enumerate(self.barriers):
            for part in structure.within(structure.number[id_]).tolist():
                self._owners[part].append(owner)

    @lazy
    def _has_rows(self) -> Flags:
        """For each part, whether any row is about it or anything under it, even a cancelled one."""
        structure = self.results.model.structure
        subjects = np.concatenate([records.hits[1] for records in self.evidence.records.values()])
        found = np.zeros(len(structure.ids), bool)
        for part in distinct(self.evidence.part_of_subject[subjects]).tolist():
            found[[part, *structure.above[part]]] = True
        return found

    def owned(self, numbers: Ints, subjects: Ints) -> Pairs:
        """Each distinct (number, owner), for some numbered things and their subjects."""
        number, owner = expand(numbers, self.evidence.part_of_subject[subjects], self._owners)
        return np.divmod(distinct(number * (self.whole + 1) + owner), self.whole + 1)

    @lazy
    def tests(self) -> Tests:
        records, verdicts = self.evidence.records["inspections"], KINDS["inspections"].verdicts
        assert verdicts
        written, moves = deferrals(records.rows)
        first_due = np.where(moves > 0, each_distinct(written, self.results.calendar.day_in, np.int64), NEVER)
        first_due = np.minimum(first_due, records.days["due"])
        finished, today = self.history.begun("inspections"), self.history.today
        last_day_over = today if self.now >= self.results.calendar.end_of(today) else today - 1
        return Tests(
            first_due=first_due,
            done=np.where(finished, records.days["done"], NEVER),
            judged=finished | (first_due <= last_day_over),
            deferred=moves > 0,
            cancelled=records.is_one_of("result", "cancelled"),
            failed=finished & verdicts.failed(records),
            passed=finished & verdicts.passed(records),
        )

    def days_of(self, periods: Sequence[Period]) -> tuple[Ints, Ints]:
        """Each period's first day, and the day after its last or after today."""
        first, last = np.array([[day.toordinal() for day in period] for period in periods]).T
        return first, np.maximum(np.minimum(last, self.history.today) + 1, first)

    def instants_of(self, first: Ints, after: Ints) -> tuple[Array, Array]:
        """The instants at which some runs of days begin and end. None is later than now."""
        begin, end = np.split(np.minimum(self.results.calendar.starts_of(np.append(first, after)), self.now), 2)
        return begin, end

    def totals(self, periods: Sequence[Period], owners: Sequence[int]) -> list[list[Totals]]:
        """For each of these owners, its totals in each period."""
        first, after = self.days_of(periods)
        found = self._tests(first, after) | self._demands(first, after) | self._of_the_site(first, after)
        spells, instants = self.history.activities, self.instants_of(first, after)
        found["hours_out"] = self._hours_out(*instants)
        found["hours_stopped"] = _hours_covered(spells.start, spells.restart, *instants)
        table = np.empty((self.whole + 1, len(periods), len(Totals._fields)))
        for column, name in enumerate(Totals._fields):
            table[..., column] = found[name]
        return [list(map(Totals._make, own)) for own in table[list(owners)].tolist()]

    def risk_hours(self, first: Ints, after: Ints) -> tuple[Array, Array]:
        """The hours watched in some runs of days, and the multiple of the baseline integrated over them.

        Risk is a step function, so the sum is exact, and a bypass of a minute counts for its minute.
        """
        start, trend = self.results.site.start.toordinal(), self.results.now.trend
        begin, end = self.instants_of(np.maximum(first, start), np.maximum(after, start))
        edges, multiple = np.append(trend.moments, self.now), trend.values[0] / self.results.model.baseline
        steps = zip(np.searchsorted(trend.moments, begin), np.searchsorted(trend.moments, end), strict=True)
        areas = multiple * np.diff(edges)  # a step never spans a midnight
        return (end - begin) / SECONDS_AN_HOUR, np.array([areas[a:b].sum() for a, b in steps]) / SECONDS_AN_HOUR

    def _before(self, pairs: Pairs, days: Ints, chosen: Flags, limits: Ints) -> Ints:
        """How many of the chosen things each owner has on days before each limit [owner, limit]."""
        number, owner = pairs
        keys, owners = np.sort(dated(owner, days[number])[chosen[number]]), np.arange(self.whole + 1)[:, None]
        return np.searchsorted(keys, dated(owners, limits)) - np.searchsorted(keys, dated(owners, 0))

    def _within(self, pairs: Pairs, days: Ints, chosen: Flags, first: Ints, after: Ints) -> Ints:
        counts = self._before(pairs, days, chosen, np.append(first, after))
        return counts[:, len(first) :] - counts[:, : len(first)]

    def _tests(self, first: Ints, after: Ints) -> dict[str, np.ndarray]:
        tests, pairs = self.tests, self.owned(*self.evidence.records["inspections"].hits)
        counted = {
            "tests_due": (tests.first_due, tests.judged),
            "tests_on_time": (tests.first_due, tests.on_time),
            "tests_deferred": (tests.first_due, tests.judged & tests.deferred),
            "tests_cancelled": (tests.first_due, tests.judged & tests.cancelled),
            "tests_done": (tests.done, tests.failed | tests.passed),
            "tests_failed": (tests.done, tests.failed),
            "tests_without_result": (tests.done, ~(tests.failed | tests.passed)),
        }
        found = {name: self._within(pairs, *each, first, after) for name, each in counted.items()}
        late, begun = tests.judged & ~tests.on_time & ~tests.cancelled, first <= self.history.today
        fell_due, made_up = (self._before(pairs, days, late, after) for days in (tests.first_due, tests.done))
        return found | {"tests_overdue": (fell_due - made_up) * begun, "items_untested": self._untested(after) * begun}

    def _untested(self, after: Ints) -> Ints:
        clocks = self.history.clocks
        clock, owner = self.owned(np.arange(len(clocks.subject)), clocks.subject)
        overdue = (owner[clocks.overdue_on(day - 1)[clock]] for day in after.tolist())
        return np.array([np.bincount(each, minlength=self.whole + 1) for each in overdue]).T

    def _demands(self, first: Ints, after: Ints) -> dict[str, np.ndarray]:
        records, begun = self.evidence.records["demands"], self.history.begun("demands")
        pairs = self.owned(*records.hits)
        chosen = {f"{word}_demands": begun & records.is_one_of("outcome", word) for word in ("failed", "spurious")}
        chosen["demands"] = begun
        return {name: self._within(pairs, records.days["date"], rows, first, after) for name, rows in chosen.items()}

    def _hours_out(self, begin: Array, end: Array) -> Array:
        """The time for which a barrier, or any item or event of it, was failed or impaired. Overlaps count once."""
        outages, hours = self.history.outages, np.zeros((self.whole + 1, len(begin)))
        outage, owner = self.owned(np.arange(len(outages.subject)), outages.subject)
        for each in distinct(owner[owner < self.whole]).tolist():
            own = outage[owner == each]
            hours[each] = _hours_covered(outages.start[own], outages.end[own], begin, end)
        hours[self.whole] = hours.sum(axis=0)
        return hours

    def _of_the_site(self, first: Ints, after: Ints) -> dict[str, np.ndarray]:
        watched, risk_hours = self.risk_hours(first, after)
        found: dict[str, np.ndarray] = {"hours_watched": watched, "risk_hours": risk_hours}
        for kind in ("incidents", "inspections", "demands", "impairments"):
            found[f"watching_{kind}"] = (watched > 0) & is_read(self.snapshot, kind)
        years = self._days_watched(first, after) / DAYS_A_YEAR
        found["work_hours"] = (self.results.site.work_hours or 0) * years * found["watching_incidents"]
        incidents = self.evidence.records["incidents"]
        for tier, name in TIERS.items():
            days = np.sort(incidents.days["date"][self.history.happened & incidents.is_one_of("tier", tier)])
            found[name] = np.searchsorted(days, after) - np.searchsorted(days, first)
            found[f"rated_{name}"] = found[name] * (found["work_hours"] > 0)
        return found

    def _days_watched(self, first: Ints, after: Ints) -> Array:
        """From the site's start. Today counts for as much of it as has passed."""
        today, calendar = self.history.today, self.results.calendar
        midnight = calendar.start_of(today)
        now = today + (self.now - midnight) / (calendar.start_of(today + 1) - midnight)
        return np.asarray((np.minimum(after, now) - np.maximum(first, self.results.site.start.toordinal())).clip(0))
