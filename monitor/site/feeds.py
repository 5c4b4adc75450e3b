"""The keys of a feed in the site file."""

import json
from typing import Annotated

from pydantic import Field

from monitor.site import units
from monitor.site.fields import Encoding, Named, Period, Text, Words, one_of
from monitor.site.vocabulary import COLUMNS


class Feed(Named):
    kind: Annotated[str, one_of("feed kind", COLUMNS)]
    path: Text
    sheet: str | None = None
    records: Text | None = None
    encoding: Encoding | None = None
    every: Period = units.days("1 min")
    stale_after: Period | None = None
    columns: dict[str, Text] = {}
    values: dict[str, dict[str, str]] = {}
    where: dict[Text, Annotated[Words, Field(min_length=1)]] = {}
    fill: dict[str, Text] = Field({}, alias="set")
    dates: Annotated[str, one_of("date order", ("day-first", "month-first"))] | None = None
    decimal: Annotated[str, one_of("decimal sign", ("comma", "point"))] | None = None

    @property
    def source(self) -> str:
        return self.path

    @property
    def label(self) -> str:
        return self.name or f"{self.kind} ({self.source})"

    @property
    def reading_settings(self) -> str:
        """All that decides which rows the source gives, as one comparable text."""
        keys = {"sheet", "records", "encoding", "columns", "values", "where", "fill", "dates", "decimal"}
        return json.dumps(self.model_dump(include=keys, by_alias=True, exclude_defaults=True), sort_keys=True)
