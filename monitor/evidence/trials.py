"""The plant's own record: each failure, test passed and demand met, and how many lie in a window of days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from riskmon.monitor.common.arrays import Flags, Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.counted import DAYS_A_KEY, Counted, dated, distinct
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.outages import Outages
from riskmon.monitor.evidence.records import expand

FAILURE, DEMAND_MET, TEST_PASSED = VERDICTS = range(3)


@dataclass(frozen=True)
class Tally:
    """Counts for some parts, in each of the site's windows back from each day."""

    parts: Ints
    counts: Ints  # [what is counted, window, part, day]

    def at(self, days: Ints) -> "Tally":
        return Tally(self.parts, self.counts[..., days])


@dataclass(frozen=True)
class TrialRows:
    """The trials with one verdict."""

    kind: np.ndarray  # of evidence
    row: Ints
    subject: Ints
    day: Ints

    @staticmethod
    def joined(several: Sequence["TrialRows"]) -> "TrialRows":
        columns = zip(*(vars(each).values() for each in several), strict=True)
        return several[0] if len(several) == 1 else TrialRows(*map(np.concatenate, columns))

    def among(self, chosen: Flags | Ints) -> "TrialRows":
        return TrialRows(self.kind[chosen], self.row[chosen], self.subject[chosen], self.day[chosen])


class Trials:
    """Format 1 learns nothing from these, but its record can still be shown."""

    def __init__(self, counted: Counted, outages: Outages) -> None:
        self._counted, self._outages, self._evidence = counted, outages, counted.evidence
        self.windows = np.ceil(sorted(counted.evidence.site.defaults.record_windows)).astype(np.int64)

    @lazy
    def rows(self) -> list[TrialRows]:
        """By verdict. A retest or a repair of a failure that is still open is no trial."""
        kinds = [name for name, kind in KINDS.items() if kind.verdicts]
        found = [self._counted.derived(name, partial(self._of_kind, name), "trials") for name in kinds]
        failures, *passes = (TrialRows.joined([each[v] for each in found if v in each]) for v in VERDICTS)
        return [self._new(failures), *passes]

    def _of_kind(self, name: str) -> dict[int, TrialRows]:
        kind, records, begun = KINDS[name], self._evidence.records[name], self._counted.begun(name)
        assert kind.verdicts
        has_record, found = self._evidence.structure.has_record[self._evidence.part_of_subject], {}
        passed = TEST_PASSED if kind.verdicts.is_test else DEMAND_MET
        for verdict, rows in ((FAILURE, kind.verdicts.failed(records)), (passed, kind.verdicts.passed(records))):
            row, subject = records.hits_among(begun & rows)
            row, subject = row[has_record[subject]], subject[has_record[subject]]
            day = records.days[kind.timing.column][row]
            found[verdict] = TrialRows(np.full(len(row), name, object), row, subject, day)
        return found

    @lazy
    def failed_parts(self) -> Ints:
        return distinct(self._evidence.part_of_subject[self.rows[FAILURE].subject])

    def tally(self, parts: Ints, days: Ints, since: int = 0, windows: Ints | None = None) -> Tally:
        """Trials by verdict, from the day `since` on. Once a part is renewed, its earlier ones are forgotten."""
        renewed, windows = self._evidence.structure.renewed[parts, None], self.windows if windows is None else windows
        first = np.maximum(days - windows[:, None, None] + 1, np.where(renewed <= days, renewed, 0).clip(since))
        return Tally(parts, np.array([_between(keys, parts, first, days) for keys in self._keys]))

    @lazy
    def demands(self) -> TrialRows:
        """Every real demand from the site's start on. A spurious one is none."""
        records, verdicts = self._evidence.records["demands"], KINDS["demands"].verdicts
        assert verdicts
        real = self._counted.begun("demands") & (verdicts.failed(records) | verdicts.passed(records))
        row, subject = records.hits_among(real & (records.days["date"] >= self._evidence.site.start.toordinal()))
        return TrialRows(np.full(len(row), "demands", object), row, subject, records.days["date"][row])

    @lazy
    def demanded_parts(self) -> Ints:
        return distinct(self._demand_keys // DAYS_A_KEY)

    def demand_tally(self, parts: Ints, days: Ints, since: int = 0) -> Tally:
        """The days with a demand on each part or anything under it, and then the days watched."""
        first = np.maximum(days - self.windows[:, None, None] + 1, max(since, self._evidence.site.start.toordinal()))
        called = _between(self._demand_keys, parts, first, days)
        return Tally(parts, np.array([called, np.broadcast_to(np.maximum(days + 1 - first, 0), called.shape)]))

    @lazy
    def _keys(self) -> list[Ints]:
        return [np.sort(dated(self._evidence.part_of_subject[each.subject], each.day)) for each in self.rows]

    @lazy
    def _demand_keys(self) -> Ints:
        if not len(self.demands.row):
            return self.demands.day
        structure, own = self._evidence.structure, self._evidence.part_of_subject[self.demands.subject]
        day, part = expand(self.demands.day, own, [[part, *above] for part, above in enumerate(structure.above)])
        return distinct(dated(part, day))

    def _new(self, failures: TrialRows) -> TrialRows:
        """One failure for each subject and day, unless an earlier one was neither restored nor cleared by that day."""
        failures = failures.among(np.unique(dated(failures.subject, failures.day), return_index=True)[1])
        outages, calendar = self._outages, self._evidence.calendar
        failed = np.flatnonzero(outages.failed)
        failed = failed[np.argsort(dated(outages.subject, outages.day)[failed])]
        # The last day on which each was still open, for any part of that day.
        restored = [NEVER if np.isinf(at) else calendar.day_of(at - 0.5) for at in outages.restored[failed].tolist()]
        open_until = dated(outages.subject[failed], np.minimum(outages.cleared[failed], np.array(restored, np.int64)))
        keys = dated(failures.subject, failures.day)
        earlier = np.searchsorted(dated(outages.subject, outages.day)[failed], keys)
        return failures.among(np.append(-1, np.maximum.accumulate(open_until))[earlier] < keys)


def _between(keys: Ints, parts: Ints, first: Ints, last: Ints) -> Ints:
    """How many `dated` keys each part has from one day to another, both included [window, part, day]."""
    before = np.searchsorted(keys, dated(parts[:, None], first))
    return np.asarray(np.maximum(np.searchsorted(keys, dated(parts[:, None], last), side="right") - before, 0))
