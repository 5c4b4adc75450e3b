"""Breaches that someone approved beforehand, by approving the outage or the deferral that brings them."""

from collections.abc import Sequence
from dataclasses import dataclass

from riskmon.monitor.alerts.advice import when
from riskmon.monitor.alerts.rules import rank
from riskmon.monitor.decisions.deferral import Deferral
from riskmon.monitor.decisions.edits import as_known, back_in_service
from riskmon.monitor.evidence.approvals import DEFERRAL
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.terms import out_now
from riskmon.monitor.site.vocabulary import LEVELS


@dataclass(frozen=True)
class Approved:
    """The permissions that hold now, as they bear on one criterion."""

    without: str  # its status if none of what they allow were so
    highest: str  # the worst status that their approvers can have seen
    given_at: float  # the first of them
    lines: list[str]

    def covers(self, level: str, announced_at: float) -> bool:
        """Whether they bring a breach of this level, foresaw it, and came before it was announced."""
        return rank(self.without) < rank(level) <= rank(self.highest) and self.given_at <= announced_at


def approved_breaches(results: Results) -> dict[str, Approved]:
    """By the key of each criterion that is over a limit, if any permission holds.

    An approval in riskmon names the status that it allows. A register's row allows the one that it began with.
    """
    over = [key for key, each in results.standings.items() if each.status != "normal"]
    out = [(each, each.cover) for each in out_now(results) if each.holds and each.cover]
    late = [e for e in results.evidence.approvals if e.sort == DEFERRAL and e.start <= results.moment < e.end]
    if not (over and (out or late)):
        return {}
    evidence = back_in_service(
        as_known(results), results.now.history.outages, [e.outage for e, _ in out], results.moment
    )
    if targets := [each.target for each in late if evidence.subjects_of(each.target)]:
        evidence = Deferral(results, evidence, targets).done(evidence, results.day.toordinal())
    without = Results(results.model, evidence, results.moment, results.now.timeline.management.checkpoint)
    told = [f"- {each.name} is out, {each.terms}." for each, _ in out]
    told += [
        f"- The test of {each.target} is late, approved by {each.approver} until {when(results, each.end)}."
        for each in late
    ]
    given: Sequence[tuple[float, str]] = [
        *((cover.start, cover.approval.status if cover.approval else "") for _, cover in out),
        *((each.start, each.status) for each in late),
    ]
    found = {}
    for key in over:
        course = results.courses[key]
        allowed = (status or LEVELS[course.levels[course.within(at).start]] for at, status in given)
        lines = ["", "This was approved beforehand:", *told]
        found[key] = Approved(without.standings[key].status, max(allowed, key=rank), min(given)[0], lines)
    return found
