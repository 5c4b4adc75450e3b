"""What a kind of evidence must say of itself. No field of `Kind` has a default, so none can be forgotten."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskmon.connectors.table import Table
from riskmon.monitor.common.arrays import Flags, Texts
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.evidence.cells import APPROVER, FREE_TEXT, Cell, each_distinct
from riskmon.monitor.evidence.matching import Matcher
from riskmon.monitor.evidence.records import Records
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.schema import Site

Cells = Mapping[str, Texts]  # some rows, by column


@dataclass(frozen=True)
class Column:
    holds: Cell
    required: bool = False
    if_absent: str = ""  # what follows when an export has no such column, where the user should be told
    absence_hides_risk: bool = False
    bears_on_risk: bool = True
    filled_later: bool = False  # it is blank until work is done, so filling it in restates nothing
    first_format: int = 1  # of the site file. An earlier one ignores it
    earns_credit: bool = False  # it can only lower risk, so a bad cell is left out, and its row still counts


@dataclass(frozen=True)
class Timing:
    column: str  # when what a row tells of happened, or began
    planned_within: float  # days. A row dated further ahead is taken for a slip; at 0, a forecast leaves it out too
    not_yet: Mapping[str, str]  # the cells that make a row one that has not happened


@dataclass(frozen=True)
class Outage:
    """How rows put their target out: from their time, until their `end`."""

    rows: Callable[[Records], Flags]
    end: str
    is_failure: bool  # found failed, as against taken out on purpose. With no `end`, a later pass ends a failure


@dataclass(frozen=True)
class Verdicts:
    """What rows say of whether their target works. One that passed, or failed and was mended, ends a failure."""

    failed: Callable[[Records], Flags]
    passed: Callable[[Records], Flags]
    is_test: bool  # made at the end of an interval, as against a real demand at any time


@dataclass(frozen=True, kw_only=True)
class Kind:
    name: str  # as a feed's `kind`, and as its table in the store
    noun: str  # for one row
    first_format: int  # of the site file

    # How it is read.
    columns: Mapping[str, Column]
    headings: Mapping[str, str]  # what exports call each column, the likeliest first. `riskmon map` goes in this order
    reshape: Callable[[Table, Feed], Table] | None  # for exports that do not have one line for each row
    interpret: Callable[[Records, Site, Matcher], None]  # adds numbers, and rejects rows. Times are already there

    # Which row is which.
    about: str  # the column that names its subject
    matter: tuple[str, ...]  # the identity of a row that has no id
    ended_by: str | None  # the column that a later export fills in. If none, only its exact copy repeats such a row

    # When it is open.
    is_open: Callable[[pd.DataFrame, Calendar, float], Flags]
    close: Callable[[pd.DataFrame, Calendar, float], pd.DataFrame] | None  # for `open_only` lists, if it can have them

    # How it bears on risk.
    timing: Timing
    in_use: Callable[[Records], Flags]  # among the usable rows
    outage: Outage | None
    verdicts: Verdicts | None
    reaches_below: bool  # a row about a barrier or a gate counts for everything under it
    routine: bool  # exported for the whole plant, so that a target which matches nothing is no fault
    only_raises: Callable[[pd.DataFrame], Flags]  # the rows that cannot lower risk by being added
    lost_finding: Callable[[pd.DataFrame, pd.DataFrame], str] | None  # why rows' new versions look like a bad export

    # How it is described.
    describe: Callable[[Cells], list[Texts]]  # the pieces of a sentence for each row

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.columns)

    def names_in(self, site_format: int) -> tuple[str, ...]:
        return tuple(name for name, column in self.columns.items() if column.first_format <= site_format)

    def whole(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """A row that was stored before some columns existed, with those blank."""
        return dict.fromkeys(self.names, "") | dict(row)

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(name for name, column in self.columns.items() if column.required)

    @cached_property
    def dates(self) -> tuple[str, ...]:
        return tuple(name for name, column in self.columns.items() if column.holds.is_date)

    @cached_property
    def numbers(self) -> tuple[str, ...]:
        return tuple(name for name, column in self.columns.items() if column.holds.sort == "number")

    @cached_property
    def bearing(self) -> tuple[str, ...]:
        return tuple(name for name, column in self.columns.items() if column.bears_on_risk)

    @cached_property
    def subject(self) -> tuple[str, ...]:
        """The columns that tell apart rows with one id, such as those of one order for two valves."""
        return tuple(
            dict.fromkeys([self.about, *(n for n in self.matter if n in self.bearing and n not in self.dates)])
        )

    @property
    def can_be_open_only(self) -> bool:
        return self.close is not None

    @property
    def deferrable(self) -> bool:
        return "due" in self.columns


LABEL = Column(FREE_TEXT, bears_on_risk=False)
APPROVED_BY = Column(APPROVER, first_format=2, earns_credit=True)


def every_row(rows: Records | pd.DataFrame) -> Flags:
    return np.ones(len(rows), bool)


def no_row(rows: Records | pd.DataFrame, *_: object) -> Flags:
    return np.zeros(len(rows), bool)


def unended(rows: pd.DataFrame, column: str, calendar: Calendar, now: float) -> Flags:
    """Which rows have no end behind them in that column."""
    return np.asarray(each_distinct(rows[column].to_numpy(), calendar.end_in, float) > now)


def say(cells: Cells, prefix: str, column: str, otherwise: str = "") -> Texts:
    """A column's cells after a prefix, with other words for the blank ones."""
    return np.where(cells[column] != "", prefix + cells[column], otherwise)
