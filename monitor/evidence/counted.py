"""Which rows count at a moment. Evidence dated later is left out."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from riskmon.monitor.common.arrays import Flags, Ints
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.kinds import KINDS

T = TypeVar("T")

DAYS_A_KEY = 2 * NEVER


class Counted:
    def __init__(self, evidence: Evidence, moment: float) -> None:
        self.evidence, self.moment, self.today = evidence, moment, evidence.calendar.day_of(moment)
        audits, inspections = evidence.records["audits"], evidence.records["inspections"]
        self.audited = self.begun("audits") & ~np.isnan(audits.numbers["fraction"])
        self.happened = self.begun("incidents")
        self.ordered = evidence.in_use("inspections")
        self.done_day = np.where(inspections.instants["done"] <= moment, inspections.days["done"], NEVER)

    def begun(self, kind: str) -> Flags:
        """The rows of a kind that are in use, and tell of something that had happened or begun by this moment."""
        instants = self.evidence.records[kind].instants[KINDS[kind].timing.column]
        return self.evidence.in_use(kind) & (instants <= self.moment)

    def derived(self, kind: str, work: Callable[[], T], name: str, *more: object) -> T:
        """What `work` makes of one kind's rows that have begun, and of `more`. It is kept while those stay the same."""
        evidence, records = self.evidence, self.evidence.records[kind]
        if not len(records):
            return work()
        key, name = (
            (int(self.begun(kind).sum()), len(evidence.part_of_subject), *more),
            f"{name} {evidence.site.format}",
        )
        if (known := records.derived.get(name)) is None or known[0] != key:
            known = records.derived[name] = key, work()
        found: T = known[1]
        return found


def dated(number: Ints, day: Ints | int) -> Ints:
    """One key that sorts by a number and then by day."""
    return number * DAYS_A_KEY + day


def distinct(keys: Ints) -> Ints:
    """The keys in order, each once. NumPy's `unique` hashes them, which is several times slower."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def next_day(keys: Ints, number: Ints, day: Ints) -> Ints:
    """Among sorted `dated` keys, each number's first day after the one given, or NEVER."""
    found = np.append(keys, -1)[np.searchsorted(keys, dated(number, day), side="right")]
    return np.where(found // DAYS_A_KEY == number, found % DAYS_A_KEY, NEVER)
