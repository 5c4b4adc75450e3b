"""The rows of one kind as arrays: their numbers, days and instants, and the subjects that they name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Array, Flags, Ints, Texts
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.cells import among
from riskmon.monitor.evidence.rows import Rejection

Pairs = tuple[Ints, Ints]


@dataclass
class Records:
    """The rows of one kind. Every array has an entry for each row, and -1 means that none is named."""

    rows: pd.DataFrame
    causes: Texts  # why the row cannot be used on this site, or a blank
    hits: Pairs  # (row, subject), for usable rows
    group: Ints
    days: dict[str, Ints] = field(default_factory=dict)
    instants: dict[str, Array] = field(default_factory=dict)
    numbers: dict[str, Array] = field(default_factory=dict)
    _texts: dict[str, Texts] = field(default_factory=dict, init=False)
    _flags: dict[tuple[str, tuple[str, ...]], Flags] = field(default_factory=dict, init=False)
    derived: dict[str, tuple[object, Any]] = field(default_factory=dict, init=False)  # see `Counted.derived`

    def __len__(self) -> int:
        return len(self.rows)

    def text(self, column: str) -> Texts:
        if column not in self._texts:
            self._texts[column] = self.rows[column].to_numpy()
        return self._texts[column]

    @lazy
    def usable(self) -> Flags:
        return np.asarray(self.causes == "")

    @property
    def mapped(self) -> Flags:
        return np.bincount(self.hits[0], minlength=len(self.rows)) > 0

    def hits_among(self, rows: Flags) -> Pairs:
        row, subject = self.hits
        return row[rows[row]], subject[rows[row]]

    def spliced(self, rows: pd.DataFrame, touched: Ints, fresh: "Records") -> "Records":
        """The records of `rows`, which are these but for those at `touched`, whose own records are `fresh`."""

        def splice(old: np.ndarray, new: np.ndarray) -> np.ndarray:
            whole = np.concatenate([old, np.empty(len(rows) - len(old), old.dtype)])
            whole[touched] = new
            return whole

        untouched = np.ones(len(rows), bool)
        untouched[touched] = False
        row, subject = self.hits_among(untouched)
        hits = np.append(row, touched[fresh.hits[0]]), np.append(subject, fresh.hits[1])
        tables = ((self.days, fresh.days), (self.instants, fresh.instants), (self.numbers, fresh.numbers))
        arrays = ({name: splice(old[name], new[name]) for name in old} for old, new in tables)
        return Records(rows, splice(self.causes, fresh.causes), hits, splice(self.group, fresh.group), *arrays)

    def is_one_of(self, column: str, *words: str) -> Flags:
        """Which rows have one of these words in a column. The answer is kept, so it must not be changed."""
        if (column, words) not in self._flags:
            self._flags[column, words] = among(self.text(column), words)
        return self._flags[column, words]

    def look_up(self, column: str, find: Callable[[str], float], dtype: type = np.int64) -> np.ndarray:
        """What `find` makes of each cell that is not blank. Rows for which it raises ValueError are rejected."""
        codes, distinct = pd.factorize(self.text(column))
        found: np.ndarray = np.full(len(distinct), -1, dtype)
        faults = np.full(len(distinct), "", object)
        for code, text in enumerate(distinct):
            try:
                found[code] = find(text) if text else -1
            except ValueError as error:
                faults[code] = f"{column}: {error}"
        self.reject_each(faults[codes])
        return found[codes]

    def reject(self, where: Flags, cause: str) -> None:
        self.causes[where & self.usable] = cause
        self.usable = self.usable & ~where

    def reject_each(self, causes: Texts) -> None:
        """Reject each row for its own cause. A blank rejects nothing, and a row keeps its first cause."""
        np.copyto(self.causes, causes, where=self.usable)
        self.usable = np.asarray(self.causes == "")

    def rejections(self, columns: Iterable[str], chosen: Flags | bool = True) -> list[Rejection]:
        if not (bad := ~self.usable & chosen).any():
            return []
        cells = self.rows.loc[bad, ["file", "line", *columns]].itertuples(index=False)
        return [
            Rejection(file, line, cause, ", ".join(texts), tuple(texts))
            for (file, line, *texts), cause in zip(cells, self.causes[bad], strict=True)
        ]


def expand(rows: Ints, codes: Ints, choices: list[list[int]]) -> Pairs:
    """(row, value) for each of the values in `choices[code]`."""
    sizes = np.array([len(each) for each in choices], np.int64)
    values = np.fromiter(chain.from_iterable(choices), np.int64)
    ends = np.cumsum(sizes)
    which, position = ranges((ends - sizes)[codes], ends[codes])
    return rows[which], values[position]


def ranges(first: Ints, after: Ints) -> Pairs:
    """(k, number) for each number from `first[k]` up to, and not including, `after[k]`."""
    counts = after - first
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (first - (np.cumsum(counts) - counts))[which]
