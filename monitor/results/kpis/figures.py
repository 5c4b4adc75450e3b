"""The indicators as people read them. The screens, the report and the command all show this one list."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from riskmon.monitor.common import wording
from riskmon.monitor.results.kpis.totals import Totals

Unit = Literal["times", "count", "figure", "share", "hours"]


@dataclass(frozen=True)
class Indicator:
    title: str
    unit: Unit
    value: Callable[[Totals], float | None]  # None where nothing is known, which is never shown as a good figure
    detail: Callable[[Totals], str]
    gaps: str  # its key among the gaps
    rows: str  # the sort of rows behind it

    def shown(self, totals: Totals) -> str:
        return shown(self.value(totals), self.unit)


def shown(value: float | None, unit: str) -> str:
    if value is None:
        return "–"
    match unit:
        case "times":
            return wording.multiple(value, 1)
        case "share":
            return wording.percent(value)
        case "count":
            return f"{value:,.0f}"
        case "hours":
            return f"{value:,.0f}" if value >= 10 else wording.figure(value, 2)
    return wording.figure(value)


def _seen(count: float, watching: float) -> float | None:
    """A count of none means something only where a feed could have told of one."""
    return count if count or watching else None


def _listed(*counts: tuple[float, str]) -> str:
    return ", ".join(f"{count:,.0f} {words}" for count, words in counts if count)


def _incidents(title: str, tier: str) -> Indicator:
    def detail(totals: Totals) -> str:
        return f"{wording.figure(rate)} per 200,000 work hours" if (rate := totals.rate(tier)) else ""

    return Indicator(
        title, "count", lambda t: _seen(t.incidents(tier), t.watching_incidents), detail, "incidents", "incidents"
    )


def _out_of(part: float, whole: float, *besides: tuple[float, str]) -> str:
    return "; ".join(filter(None, [f"{part:,.0f} of {whole:,.0f}" if whole else "", _listed(*besides)]))


def _about_due(totals: Totals) -> str:
    moved = (totals.tests_deferred, "deferred"), (totals.tests_cancelled, "cancelled")
    return _out_of(totals.tests_on_time, totals.tests_due, *moved)


def _about_done(totals: Totals) -> str:
    return _out_of(totals.tests_failed, totals.tests_done, (totals.tests_without_result, "closed with no result"))


def _about_untested(totals: Totals) -> str:
    return f"{wording.count(totals.items_untested, 'item')} past the test interval" if totals.items_untested else ""


def _about_stops(totals: Totals) -> str:
    return f"Lowered by {shown(totals.hours_stopped, 'hours')} hours with a unit stopped" * bool(totals.hours_stopped)


RISK_USED = Indicator("Risk used", "times", lambda t: t.risk_used, _about_stops, "risk_used", "days")
TIER_1, TIER_2 = _incidents("Tier 1 incidents", "1"), _incidents("Tier 2 incidents", "2")
RATE = Indicator(
    "Tier 1 and 2 rate",
    "figure",
    lambda t: t.rate("1", "2"),
    lambda t: f"Per 200,000 work hours, of {t.work_hours:,.0f} worked" if t.work_hours else "",
    "incident_rates",
    "incidents",
)
ON_TIME = Indicator("Tests on time", "share", lambda t: t.on_time, _about_due, "on_time", "tests")
OVERDUE = Indicator(
    "Tests overdue",
    "count",
    lambda t: _seen(t.tests_overdue, t.watching_inspections),
    _about_untested,
    "on_time",
    "tests",
)
FAILED = Indicator("Failed as found", "share", lambda t: t.failed, _about_done, "failed", "tests")
DEMANDS = Indicator(
    "Demands",
    "count",
    lambda t: _seen(t.demands, t.watching_demands),
    lambda t: _listed((t.failed_demands, "failed"), (t.spurious_demands, "spurious")),
    "demands",
    "demands",
)
HOURS_OUT = Indicator(
    "Hours out", "hours", lambda t: _seen(t.hours_out, t.watching_impairments), lambda _: "", "hours_out", "outages"
)

_LESSER = (_incidents("Tier 3 incidents", "3"), _incidents("Tier 4 incidents", "4"))
OF_A_BARRIER = (ON_TIME, OVERDUE, FAILED, DEMANDS, HOURS_OUT)
OF_A_SITE = (RISK_USED, TIER_1, TIER_2, RATE, *OF_A_BARRIER)  # where sites are listed side by side
EVERY_INDICATOR = (RISK_USED, *OF_A_BARRIER, TIER_1, TIER_2, RATE, *_LESSER, _incidents("Near misses", "near miss"))

HOW_TO_READ = (
    "Risk used is the mean over time of the multiple of the baseline."
    " A test is on time if it was done by its first due date, so open, deferred and cancelled ones count against that."
    " Tests overdue are those at the period's end. Hours out are added up over barriers."
    " A dash means that there is nothing to go by."
)


def trouble(totals: Totals) -> tuple[float, ...]:
    """A key that sorts the barriers which most need a look first."""
    missed = totals.tests_due - totals.tests_on_time + totals.tests_overdue + totals.items_untested
    failures = totals.tests_failed + totals.failed_demands
    return -failures, -totals.hours_out, -missed, -totals.demands, -totals.tests_due - totals.tests_done
