"""A decision that a meeting took, and whether risk then fell as expected."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.plan.actions import site_actions, work_orders
from riskmon.monitor.decisions.plan.effects import Effects
from riskmon.monitor.decisions.why import Why, why
from riskmon.monitor.results.snapshot import Results

ENOUGH = 0.9  # of the expected fall, to count as that fall: the project's judgement
MOST_OWNER, MOST_NOTE = 100, 1000  # characters

VERDICTS = {
    "as expected": "Risk fell as expected.",
    "offset": "The actions' targets improved as expected, but other changes offset that.",
    "other causes": "Risk fell as far as expected, but not through the actions' targets alone.",
    "less": "Risk fell less than expected.",
    "no fall": "Risk has not fallen.",
    "restated": "It cannot be judged: the risk at the time of the decision has since been restated.",
    "none expected": "No fall was expected.",
}

_OWN_CAUSES = ("audit", "overdue", "outage", "corrosion", "record")


@dataclass(frozen=True)
class Decision:
    at: float
    day: date
    owner: str
    note: str
    actions: dict[str, str]  # their names, by id
    cost: float
    targets: list[str]  # the parts, common-cause groups and pipework threats that the actions reach
    baseline: float
    before: float
    expected: float
    earlier_that_day: float  # what the targets had added to risk since the day before, as was known then
    currency: str | None = None  # None for one that was recorded without it


@dataclass(frozen=True)
class Outcome:
    """How risk has moved since a decision. The four changes add up to `actual` less the decision's `before`."""

    decision: Decision
    actual: float
    own: float  # through the audits, overdue work and outages of the actions' targets
    management: float  # where the actions' part cannot be told from that of drift and other work
    other: float
    restated: float  # late evidence, or a changed site file, has altered the risk at the time of the decision

    @property
    def verdict(self) -> str:
        before = self.decision.before
        wanted, fall, noise = ENOUGH * (before - self.decision.expected), before - self.actual, 1e-9 * before
        if wanted <= noise:
            return "none expected"
        if -self.own >= wanted:
            if self.restated > wanted:  # the targets may only have shed what nobody knew of at the meeting
                return "restated"
            return "as expected" if fall >= wanted else "offset"
        return "other causes" if fall >= wanted else "less" if fall > noise else "no fall"


def decide(results: Results, ids: Collection[str], owner: str, note: str) -> Decision:
    """The decision to take these actions of a plan. Raises InputError."""
    now, site = results.now, results.site
    owner, note = (" ".join(text.replace("\0", " ").split()) for text in (owner, note))
    if not owner:
        raise refusal("give the decision an owner.")
    if len(owner) > MOST_OWNER or len(note) > MOST_NOTE:
        raise refusal(f"keep the owner to {MOST_OWNER} characters, and the note to {MOST_NOTE:,}.")
    known = {each.id: each for each in site_actions(now) + work_orders(now)[0] if not math.isnan(each.cost)}
    chosen = [known[id_] for id_ in dict.fromkeys(ids) if id_ in known]
    if not chosen or len(chosen) != len(set(ids)):
        raise refusal("these actions are no longer all open. Look at the plan again.")
    effects = Effects(now, chosen)
    reached = np.flatnonzero(effects.reach().any(axis=1))
    targets = with_followers(results, [results.model.structure.ids[part] for part in reached])
    return Decision(
        at=math.floor(now.history.moment),
        day=results.day,
        owner=owner,
        note=note,
        actions={each.id: each.name + f" ({each.id})" * (each.kind == "work order") for each in chosen},
        cost=math.fsum(action.cost for action in chosen),
        targets=targets,
        baseline=results.model.baseline,
        before=now.risk,
        expected=float(effects.risk(np.ones((len(chosen), 1), bool))[0]),
        earlier_that_day=own_that_day(results, targets),
        currency=site.currency,
    )


def with_followers(results: Results, parts: Sequence[str]) -> list[str]:
    """Some parts, and the common-cause groups and pipework threats whose figures follow theirs."""
    site, targets = results.site, list(parts)
    targets += [id_ for id_, group in site.common_cause.items() if not set(group.members).isdisjoint(targets)]
    targets += [
        name
        for key, threat in site.threats.items()
        if threat.pipework and not set(targets).isdisjoint(_within(results, threat.pipework.barriers))
        for name in (key[1], "/".join(key))
    ]
    return targets


def _within(results: Results, ids: Sequence[str]) -> list[str]:
    structure = results.model.structure
    return [structure.ids[part] for id_ in ids for part in structure.within(structure.number[id_])]


def judge(results: Results, decision: Decision) -> Outcome:
    """A decision's outcome: how risk moved, and why, from then to the moment of the results."""
    since = why(results, decision.at)
    own, restated = _own(since, decision.targets), since.before - decision.before
    management = math.fsum(part.change for part in since.parts if part.cause == "management")
    other = math.fsum([*(part.change for part in since.parts), -own, -management])
    if math.isclose(since.before, decision.before, rel_tol=1e-12):
        return Outcome(decision, since.after, own, management, other, 0.0)
    # Work that is dated with the decision's day counts from that day's start, though it was done after the meeting.
    same_day = own_that_day(results.at(decision.at), decision.targets) - decision.earlier_that_day
    return Outcome(decision, since.after, own + same_day, management, other, restated - same_day)


def _own(answer: Why, targets: Sequence[str]) -> float:
    reached = set(targets)
    return math.fsum(part.change for part in answer.parts if part.cause in _OWN_CAUSES and part.target in reached)


def own_that_day(results: Results, targets: Sequence[str]) -> float:
    """What some targets have added to risk since the end of the day before."""
    return _own(why(results, results.evidence.calendar.end_of(results.day.toordinal() - 1)), targets)
