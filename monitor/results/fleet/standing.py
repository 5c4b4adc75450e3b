"""How each site stands, in the few figures by which a fleet is sorted, filtered and grouped."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

from riskmon.monitor.common.errors import refusal, suggestion
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import LEVELS, fold

T = TypeVar("T")

NO_REGION = "No region"


@dataclass(frozen=True)
class SiteStanding:
    multiple: float  # of the baseline
    worst_status: str
    peak: float  # today's highest operating risk
    peak_status: str
    scenarios: int  # that have a target
    over_target: int
    design_gaps: int  # those of them that are over it even as designed
    highest: float  # the most that any scenario is, as a multiple of its target

    @property
    def reached_a_limit(self) -> bool:
        return (self.worst_status, self.peak_status) != ("normal", "normal")

    @property
    def gravity(self) -> tuple[int, int, float, float]:
        """A key that sorts the worst first: by status, and then by multiple.

        Among normal sites, one that was over a limit earlier today leads. Among equals, the poorer design does.
        """
        level = LEVELS.index(self.worst_status)
        earlier = 0 if level else LEVELS.index(self.peak_status)
        return -level, -earlier, -round(self.multiple, 9), -self.highest


_KEPT: WeakKeyDictionary[Results, SiteStanding] = WeakKeyDictionary()


def site_standing(results: Results) -> SiteStanding:
    if results not in _KEPT:
        over, started = [each for each in results.scenarios if each.over_target], not results.trend.empty
        # A server already has the trend, so today's peak is taken from there and costs nothing.
        _KEPT[results] = SiteStanding(
            multiple=results.multiple,
            worst_status=results.worst_status,
            peak=float(results.trend["peak"].iloc[-1]) if started else results.peak,
            peak_status=str(results.trend["status"].iloc[-1]) if started else results.peak_status,
            scenarios=len(results.scenarios),
            over_target=len(over),
            design_gaps=sum(each.design_gap for each in over),
            highest=max((each.frequency / each.target for each in results.scenarios), default=0),
        )
    return _KEPT[results]


def grouped(things: Iterable[T], word: Callable[[T], str]) -> dict[str, list[T]]:
    """Things by a word, whatever its case and spacing. A group is named by the first of its spellings in sort order."""
    groups: dict[str, list[T]] = defaultdict(list)
    for each in things:
        groups[fold(word(each))].append(each)
    return {min(map(word, group)): group for group in groups.values()}


def named(groups: Iterable[str], wanted: str, what: str) -> str:
    """The name of the group that someone asks for. Raises InputError."""
    names = {fold(name): name for name in groups}
    if fold(wanted) not in names:
        raise refusal(f"none of your sites has the {what} '{wanted}'. {suggestion(wanted, names.values())}")
    return names[fold(wanted)]


def region_name(written: str) -> str:
    return written.strip() or NO_REGION


@dataclass(frozen=True)
class Region:
    name: str
    sites: int
    statuses: dict[str, int]  # how many sites have each as their worst, the highest first
    highest_times_baseline: float  # at any of its sites
    scenarios_with_target: int
    scenarios_over_target: int
    doubtful: int  # sites whose data are doubtful or missing

    @property
    def worst_status(self) -> str:
        return next(level for level, count in self.statuses.items() if count)


def regions(sites: Sequence[tuple[Results, bool]]) -> list[Region]:
    """The regions of some sites, each given with whether it is in doubt. The worst comes first."""
    found = []
    for name, own in grouped(sites, lambda site: region_name(site[0].site.region)).items():
        standings = [site_standing(results) for results, _ in own]
        statuses = {level: sum(each.worst_status == level for each in standings) for level in reversed(LEVELS)}
        highest, over = max(each.multiple for each in standings), sum(each.over_target for each in standings)
        doubtful = sum(doubted or results.study_only for results, doubted in own)
        found.append(
            Region(name, len(own), statuses, highest, sum(each.scenarios for each in standings), over, doubtful)
        )
    return sorted(found, key=lambda each: (-LEVELS.index(each.worst_status), -each.highest_times_baseline, each.name))
