"""What is counted for a period. Totals add up over sites, and every share and rate is taken from them."""

from collections.abc import Iterable
from typing import NamedTuple

RATE_HOURS = 200_000  # API RP 754's: a hundred people for a year
TIERS = {"1": "tier_1", "2": "tier_2", "3": "tier_3", "4": "tier_4", "near miss": "near_misses"}  # and their totals


class Totals(NamedTuple):
    """Those of a barrier, a site or a fleet."""

    tests_due: float = 0  # by their first due date, open and cancelled ones included
    tests_on_time: float = 0
    tests_deferred: float = 0  # of those due
    tests_cancelled: float = 0  # of those due
    tests_done: float = 0  # by the day done, with a known result
    tests_failed: float = 0
    tests_without_result: float = 0
    tests_overdue: float = 0  # at the period's end, whenever they were first due
    items_untested: float = 0  # at the period's end: past their test interval, with or without an order
    demands: float = 0  # spurious ones included
    failed_demands: float = 0
    spurious_demands: float = 0
    hours_out: float = 0  # of a site: the sum of its barriers'
    tier_1: float = 0
    tier_2: float = 0
    tier_3: float = 0
    tier_4: float = 0
    near_misses: float = 0
    work_hours: float = 0  # of the sites that give them and have a feed of incidents
    rated_tier_1: float = 0  # at those same sites
    rated_tier_2: float = 0
    rated_tier_3: float = 0
    rated_tier_4: float = 0
    rated_near_misses: float = 0
    hours_watched: float = 0  # from the site's start, up to now
    risk_hours: float = 0  # the multiple of the baseline, integrated over those
    hours_stopped: float = 0  # for which any unit was taken to be stopped, and so added no risk
    watching_incidents: float = 0  # the sites that were watched, with a feed of that kind that has been read
    watching_inspections: float = 0
    watching_demands: float = 0
    watching_impairments: float = 0

    @property
    def on_time(self) -> float | None:
        return _ratio(self.tests_on_time, self.tests_due)

    @property
    def failed(self) -> float | None:
        return _ratio(self.tests_failed, self.tests_done)

    @property
    def risk_used(self) -> float | None:
        """The mean over time of operating risk, as a multiple of the baseline."""
        return _ratio(self.risk_hours, self.hours_watched)

    def incidents(self, tier: str) -> float:
        return float(getattr(self, TIERS[tier]))

    def rate(self, *tiers: str) -> float | None:
        """Incidents of these tiers per 200,000 work hours (API RP 754)."""
        return _ratio(RATE_HOURS * sum(getattr(self, f"rated_{TIERS[tier]}") for tier in tiers), self.work_hours)


# The counts that stand behind the shares, or beside them.
SUPPORTING = [name for name in Totals._fields if name.startswith(("tests_", "items_", "failed_", "spurious_"))]


def added(totals: Iterable[Totals]) -> Totals:
    return Totals(*map(sum, zip(*totals, strict=True)))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
