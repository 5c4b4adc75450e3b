"""The indicators of a site, or of several together, for one period."""

import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.results.kpis.counting import Counting, moment_of
from riskmon.monitor.results.kpis.figures import RISK_USED, Indicator, trouble
from riskmon.monitor.results.kpis.gaps import Gaps, gaps_of
from riskmon.monitor.results.kpis.periods import TREND_MONTHS, Period
from riskmon.monitor.results.kpis.totals import Totals, added
from riskmon.monitor.results.snapshot import Results, Snapshot

_PERIODS_KEPT = 6

# A fleet's screen asks for every site's totals. Those of a period that is over change only with the results.
_KEPT: WeakKeyDictionary[Results, dict[Hashable, tuple[float, "Series"]]] = WeakKeyDictionary()
_lock = threading.Lock()


@dataclass(frozen=True)
class Series:
    """The totals of a period, and those of each month of its trend."""

    totals: Totals
    months: list[Totals]


class SiteReview:
    def __init__(
        self, snapshot: Snapshot, period: Period, doubts: Sequence[str] = (), *, stored: bool = True, age: float = 0
    ) -> None:
        """`doubts` are those that only a server knows of. Evidence that is not `stored` has no earlier versions.

        While the results hold, the totals of a period that is still running may be up to `age` seconds old.
        """
        self._stored, self._age = stored, age
        self.snapshot, self.results, self.period, self.doubts = snapshot, snapshot.results, period, list(doubts)
        self.id, self.name = self.results.site.id, self.results.site.name or self.results.site.id
        self._until = min(moment_of(snapshot), self.results.calendar.start_of(period.last.toordinal() + 1))
        self._key = period, tuple(bool(state.error) for state in snapshot.feeds)

    @lazy
    def counting(self) -> Counting:
        return Counting(self.snapshot)

    @lazy
    def whole(self) -> Series:
        return self.kept or self.count()

    @property
    def kept(self) -> Series | None:
        """The site's totals, if they have been counted and still hold."""
        until, found = _KEPT.get(self.results, {}).get(self._key, (0, None))
        return found if 0 <= self._until - until <= self._age else None

    def count(self) -> Series:
        """The site's totals, counted afresh and kept."""
        found = self._series(self.counting.whole)
        with _lock:
            others = [each for each in _KEPT.get(self.results, {}).items() if each[0] != self._key]
            _KEPT[self.results] = dict([*others[1 - _PERIODS_KEPT :], (self._key, (self._until, found))])
        return found

    def _series(self, owner: int) -> Series:
        [[totals, *months]] = self.counting.totals([self.period, *self.period.months], [owner])
        return Series(totals, months)

    @lazy
    def barriers(self) -> dict[str, Totals]:
        """By id, those that most need a look first."""
        found = self.counting.totals([self.period], range(self.counting.whole))
        pairs = [(id_, totals) for id_, [totals] in zip(self.counting.barriers, found, strict=True)]
        return dict(sorted(pairs, key=lambda pair: trouble(pair[1])))

    def barrier(self, id_: str) -> Series:
        return self._series(self.counting.barriers.index(id_))

    @lazy
    def gaps(self) -> Gaps:
        found = gaps_of(self.snapshot, self.period, stored=self._stored)
        return {key: self.doubts + texts for key, texts in found.items()}

    @property
    def every_gap(self) -> list[str]:
        return list(dict.fromkeys(text for texts in self.gaps.values() for text in texts))


class Review:
    """One site or many. Counts are added up before any share is taken, so a small site weighs little in a share."""

    def __init__(self, sites: Sequence[SiteReview], period: Period, left_out: int = 0, region: str = "") -> None:
        """`left_out` counts the sites that are not monitored. Raises InputError if the period has not begun."""
        if sites and all(period.first > each.results.day for each in sites):
            raise refusal(f"the period has not begun: its first day is {wording.day(period.first)}.")
        self.period, self.left_out, self.region = period, left_out, region
        self.sites = sorted(sites, key=lambda each: (-(each.whole.totals.risk_used or 0), each.id))
        months = [added(each.whole.months[k] for each in sites) for k in range(TREND_MONTHS)]
        self.whole = Series(added(each.whole.totals for each in sites), months)
        self.is_of_one_site = len(sites) == 1 and not left_out

    @property
    def title(self) -> str:
        if self.is_of_one_site:
            return self.sites[0].name
        return f"{self.region or 'The fleet'} ({wording.count(len(self.sites), 'site')})"

    @property
    def when(self) -> str:
        """The period, and whether it is still running."""
        return self.period.name + ", so far" * any(each.results.day <= self.period.last for each in self.sites)

    def detail(self, indicator: Indicator) -> str:
        """A mean over sites would hide the worst of them, so that is named beside it."""
        if indicator is not RISK_USED or len(self.sites) < 2 or self.whole.totals.risk_used is None:
            return indicator.detail(self.whole.totals)
        worst = self.sites[0]
        told = f"The mean over sites. The highest is {RISK_USED.shown(worst.whole.totals)}, at {worst.name}"
        return ". ".join(filter(None, [told, indicator.detail(self.whole.totals)]))

    def gaps(self, key: str) -> list[str]:
        """What is missing behind one figure: in full for one site, and otherwise at how many."""
        if self.is_of_one_site:
            return self.sites[0].gaps[key]
        lacking = [tuple(each.gaps[key]) for each in self.sites if each.gaps[key]]
        where = f"{len(lacking):,} of {wording.count(len(self.sites), 'site')}"
        reason = " ".join(lacking[0]) if len(set(lacking)) == 1 else "Evidence is missing or in doubt."
        found = [f"At {where}: {reason}"] * bool(lacking)
        unwatched = f"{wording.count(self.left_out, 'site is', 'sites are')} left out, for want of a present figure."
        return found + [unwatched] * bool(self.left_out)
