"""A section of the pack: some sentences and a table, whose cells are plain values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

# `times` and `change` are multiples of the baseline.
Kind = Literal["text", "date", "count", "figure", "percent", "money", "times", "change", "share", "hours"]


class Field(NamedTuple):
    header: str
    values: Any  # one for each row. None and NaN are blank
    kind: Kind = "text"
    printed: bool = True  # or in the workbook only


@dataclass(frozen=True)
class Section:
    title: str  # and the name of its sheet
    lead: Sequence[str]  # the findings
    fields: Sequence[Field] = field(default_factory=list)
    key: str = ""  # how to read the table
    most: int | None = None  # rows on the page. The workbook has all

    def rows(self) -> list[list[Any]]:
        rows = zip(*(each.values for each in self.fields), strict=True)
        return [[None if pd.isna(cell) else cell for cell in row] for row in rows]
