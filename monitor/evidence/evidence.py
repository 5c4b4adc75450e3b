"""Rows in standard text to records, as they apply to one site."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Flags, Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.evidence.cells import DAY, END, START, each_distinct
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.kinds.declaration import Kind
from riskmon.monitor.evidence.matching import matcher_for
from riskmon.monitor.evidence.reading import no_rows
from riskmon.monitor.evidence.records import Records, expand
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.structure import Structure

_OF_NO_ROWS: dict[str, Records] = {}


class Evidence:
    """All that the feeds hold, as it applies to one site."""

    def __init__(self, site: Site, rows: Mapping[str, pd.DataFrame], approvals: Sequence[Approval] = ()) -> None:
        self.site, self.approvals = site, approvals
        self.calendar = Calendar(site.timezone)
        self.matcher = matcher_for(site)
        self.put_off: dict[int, float] = {}  # by part: the days that a what-if adds to a wall's time uninspected
        self.records = {kind: self._interpret(kind, rows[kind] if kind in rows else no_rows(kind)) for kind in KINDS}

    @property
    def structure(self) -> Structure:
        return self.site.structure

    @lazy
    def part_of_subject(self) -> Ints:
        return np.array(self.matcher.part_of_subject, np.int64)

    @property
    def item_count(self) -> int:
        """How many tagged items rows are about. Each can need a row of its own in any scenario."""
        return len(self.part_of_subject) - len(self.structure.parts)

    def for_site(self, site: Site) -> "Evidence":
        """The same records for a copy of the site that differs only in its format."""
        other = copy(self)
        other.site = site
        return other

    def subjects_of(self, target: str) -> list[int]:
        """The subjects that an id or a tag names, among those that rows are about. One that is ambiguous names none."""
        try:
            return [each for each in self.matcher.copy().subjects(target) if each < len(self.part_of_subject)]
        except ValueError:
            return []

    def in_use(self, kind: str) -> Flags:
        """The rows of a kind that are neither rejected nor cancelled, whatever their dates."""
        return self.records[kind].usable & KINDS[kind].in_use(self.records[kind])

    def with_rows(self, rows: Mapping[str, pd.DataFrame], touched: Mapping[str, Ints] | None = None) -> "Evidence":
        """The same evidence, but for the rows of these kinds. `touched` can say which alone are changed or new."""
        other = Evidence.__new__(Evidence)
        other.site, other.calendar, other.matcher = self.site, self.calendar, self.matcher.copy()
        other.records, other.put_off, other.approvals = dict(self.records), dict(self.put_off), self.approvals
        for kind, each in rows.items():
            if touched is None:
                other.records[kind] = other._interpret(kind, each)
            else:
                fresh = other._interpret(kind, each.iloc[touched[kind]])
                other.records[kind] = self.records[kind].spliced(each, touched[kind], fresh)
        return other

    def updated(self, rows: Mapping[str, pd.DataFrame], approvals: Sequence[Approval]) -> "Evidence":
        """The evidence with other rows of some kinds, just as if it had been made afresh.

        Items are numbered and spelt by all the targets together, so it is made afresh if any comes or goes.
        """
        other = self.with_rows(rows)
        other.approvals = approvals
        is_alike = len(other.matcher.part_of_subject) == len(self.matcher.part_of_subject) and all(
            {*self.records[kind].text("target")} <= {*other.records[kind].text("target")}
            for kind in rows
            if "target" in KINDS[kind].columns
        )
        return (
            other if is_alike else Evidence(self.site, {k: each.rows for k, each in other.records.items()}, approvals)
        )

    def _interpret(self, name: str, rows: pd.DataFrame) -> Records:
        if len(rows):
            return self._interpreted(name, rows)
        if name not in _OF_NO_ROWS:  # which are the same at any site, and asked for very often
            _OF_NO_ROWS[name] = self._interpreted(name, rows)
        return replace(_OF_NO_ROWS[name], rows=rows)

    def _interpreted(self, name: str, rows: pd.DataFrame) -> Records:
        kind, none = KINDS[name], np.zeros(0, np.int64)
        records = Records(rows, np.full(len(rows), "", object), (none, none), np.full(len(rows), -1))
        self._times(records, kind)
        kind.interpret(records, self.site, self.matcher)
        if "group" in kind.columns and self.site.management.groups:
            records.group = records.look_up("group", self.matcher.groups.require)
        if "target" in kind.columns:
            self._targets(records, kind)
        return records

    def _times(self, records: Records, kind: Kind) -> None:
        for name in kind.dates:
            holds, texts = kind.columns[name].holds, records.text(name)
            if holds in (DAY, START):
                records.days[name] = each_distinct(texts, self.calendar.day_in, np.int64)
            if holds is START:
                records.instants[name] = each_distinct(texts, self.calendar.start_in, float)
            if holds is END:
                records.instants[name] = each_distinct(texts, self.calendar.end_in, float)
            if holds is END and not kind.columns[name].earns_credit:
                # A date alone ends at the next midnight, so equal instants can mean that it is the day before.
                date_alone = np.fromiter(map(len, texts), np.int64, len(texts)) == len("2025-01-31")
                start = records.instants[kind.timing.column]
                backwards = (records.instants[name] - date_alone < start) & np.isfinite(start)
                records.reject(backwards, f"`{name}` is before `{kind.timing.column}`. Correct one of them.")

    def _targets(self, records: Records, kind: Kind) -> None:
        codes, distinct = pd.factorize(records.text("target"))
        subjects: list[list[int]] = [[] for _ in distinct]
        mentioned = subjects.copy()
        faults = np.full(len(distinct), "", object)
        for code in np.argsort(distinct):  # sorted, so that items are numbered alike whatever the order of rows
            try:
                subjects[code] = self.matcher.subjects(distinct[code])
                mentioned[code] = self.matcher.mentioned(distinct[code])
                if not kind.routine and distinct[code] and not subjects[code]:
                    faults[code] = self.matcher.parts.unknown(distinct[code])
            except ValueError as error:
                faults[code] = f"target: {error}"
        records.reject_each(faults[codes])
        if any(mentioned):
            codes = codes + len(subjects) * kind.only_raises(records.rows)
            subjects += [own + more for own, more in zip(subjects, mentioned, strict=True)]
        records.hits = expand(np.flatnonzero(records.usable), codes[records.usable], subjects)
