"""The site's local days. A day is an ordinal number, and an instant is seconds since 1970 in UTC."""

import math
from datetime import date, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints

NEVER = date(9000, 1, 1).toordinal()  # exports write 9999-12-31 for "no end"
_MOST_KEPT = 50_000


@lru_cache(maxsize=50_000)
def _midnight(zone: ZoneInfo, day: int) -> float:
    return math.inf if day >= NEVER else datetime.fromordinal(day).replace(tzinfo=zone).timestamp()


class Calendar:
    def __init__(self, timezone: str) -> None:
        self.zone = ZoneInfo(timezone)
        self._instants: dict[tuple[str, bool], float] = {}  # a feed that changes has mostly the same cells as before

    def start_of(self, day: int) -> float:
        return _midnight(self.zone, day)

    def starts_of(self, days: Ints) -> Array:
        distinct, positions = np.unique(days, return_inverse=True)
        return np.array([self.start_of(day) for day in distinct.tolist()], dtype=float)[positions]

    def end_of(self, day: int) -> float:
        """The last instant that belongs to the day. Evidence is timed in whole seconds."""
        return self.start_of(day + 1) - 0.5

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    def text(self, instant: float) -> str:
        """An instant in standard text, as a cell would hold it."""
        return self.local(instant).isoformat(" ", "seconds")

    def day_of(self, instant: float) -> int:
        return self.local(instant).toordinal()

    def day_in(self, iso_text: str) -> int:
        """The local day of a cell. A blank never comes."""
        if not iso_text or iso_text >= "9000":
            return NEVER
        written = datetime.fromisoformat(iso_text)
        return (written.astimezone(self.zone) if written.tzinfo else written).toordinal()

    def start_in(self, iso_text: str) -> float:
        """The instant at which something starts."""
        return self._instant(iso_text, as_end=False)

    def end_in(self, iso_text: str) -> float:
        """The instant at which something ends: a date alone lasts through its day."""
        return self._instant(iso_text, as_end=True)

    def _instant(self, iso_text: str, *, as_end: bool) -> float:
        if (known := self._instants.get((iso_text, as_end))) is None:
            known = self._read(iso_text, as_end=as_end)
            if len(self._instants) < _MOST_KEPT:
                self._instants[iso_text, as_end] = known
        return known

    def _read(self, iso_text: str, *, as_end: bool) -> float:
        if not iso_text or iso_text >= "9000":
            return math.inf
        written = datetime.fromisoformat(iso_text)
        if len(iso_text) == len("2025-01-31"):
            return self.start_of(written.toordinal() + as_end)
        if written.tzinfo:
            return written.timestamp()
        # When the clocks change, a time can mean two instants. Take the one that makes an outage longer.
        both = written.replace(tzinfo=self.zone).timestamp(), written.replace(tzinfo=self.zone, fold=1).timestamp()
        return max(both) if as_end else min(both)
