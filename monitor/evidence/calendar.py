"""The site's local days. A day is an ordinal number, and an instant is seconds since 1970 in UTC."""

import math
from collections.abc import Callable
from datetime import date, datetime
from functools import cache, lru_cache, partial
from zoneinfo import ZoneInfo

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints

NEVER = date(9000, 1, 1).toordinal()  # exports write 9999-12-31 for "no end"
_MOST_KEPT = 50_000


@lru_cache(maxsize=50_000)
def _midnight(zone: ZoneInfo, day: int) -> float:
    return math.inf if day >= NEVER else datetime.fromordinal(day).replace(tzinfo=zone).timestamp()


def _day(zone: ZoneInfo, iso_text: str) -> int:
    """A blank never comes."""
    if not iso_text or iso_text >= "9000":
        return NEVER
    written = datetime.fromisoformat(iso_text)
    return (written.astimezone(zone) if written.tzinfo else written).toordinal()


def _instant(zone: ZoneInfo, iso_text: str, *, as_end: bool) -> float:
    """As an end, a date alone lasts through its day."""
    if not iso_text or iso_text >= "9000":
        return math.inf
    written = datetime.fromisoformat(iso_text)
    if len(iso_text) == len("2025-01-31"):
        return _midnight(zone, written.toordinal() + as_end)
    if written.tzinfo:
        return written.timestamp()
    # When the clocks change, a time can mean two instants. Take the one that makes an outage longer.
    both = written.replace(tzinfo=zone).timestamp(), written.replace(tzinfo=zone, fold=1).timestamp()
    return max(both) if as_end else min(both)


@cache
def _readers(zone: ZoneInfo) -> tuple[Callable[[str], int], Callable[[str], float], Callable[[str], float]]:
    """They keep their answers, since a feed that changes has mostly the same cells as before."""
    start, end = (lru_cache(_MOST_KEPT)(partial(_instant, zone, as_end=each)) for each in (False, True))
    return lru_cache(_MOST_KEPT)(partial(_day, zone)), start, end


class Calendar:
    def __init__(self, timezone: str) -> None:
        self.zone = ZoneInfo(timezone)
        # The local day of a cell, the instant at which it starts something, and that at which it ends something.
        self.day_in, self.start_in, self.end_in = _readers(self.zone)

    def __reduce__(self) -> tuple[type["Calendar"], tuple[str]]:
        return Calendar, (self.zone.key,)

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
