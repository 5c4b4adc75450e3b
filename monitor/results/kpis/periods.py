"""A period of whole local days, and the months that give its figures a trend."""

from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple, Self

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.site.fields import iso_day

TREND_MONTHS = 12


class Period(NamedTuple):
    """From the start of its first day to the end of its last, at each site's own time."""

    first: date
    last: date

    @classmethod
    def month_of(cls, day: date) -> Self:
        return cls(day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1]))

    @property
    def month_before(self) -> "Period":
        return Period.month_of(self.first.replace(day=1) - timedelta(1))

    @property
    def months(self) -> list["Period"]:
        """The months of the trend, the oldest first. The last one ends with this period."""
        found = [Period(self.last.replace(day=1), self.last)]
        while len(found) < TREND_MONTHS:
            found.insert(0, found[0].month_before)
        return found

    @property
    def is_month(self) -> bool:
        return self == Period.month_of(self.first)

    @property
    def name(self) -> str:
        return f"{self.first:%B %Y}" if self.is_month else f"{wording.day(self.first)} to {wording.day(self.last)}"

    @property
    def document(self) -> dict[str, str]:
        return {"from": str(self.first), "to": str(self.last)}


def read_period(first: str | None, last: str | None, month: str | None) -> Period:
    """The period between two dates, or a month such as `2025-06`. Raises InputError."""
    if month and not (first or last):
        try:
            return Period.month_of(iso_day(f"{month}-01"))
        except ValueError:
            raise refusal(f"'{month}' is not a month. Write it like 2025-06.") from None
    if month or not (first and last):
        raise refusal("give the period as `from` and `to`, or else as a `month`.")
    try:
        period = Period(iso_day(first), iso_day(last))
    except ValueError as error:
        raise refusal(str(error)) from None
    if period.first > period.last:
        raise refusal("`from` is later than `to`. Swap them.")
    return period
