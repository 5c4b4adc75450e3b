"""The set of actions that leaves the least risk for a budget, and the cheapest that gets back under a limit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Array, Flags
from riskmon.monitor.common.errors import refusal, suggestion
from riskmon.monitor.decisions.plan.actions import Action, site_actions, work_orders
from riskmon.monitor.decisions.plan.bounds import most_removed
from riskmon.monitor.decisions.plan.effects import Effects
from riskmon.monitor.decisions.plan.search import SAME, Search
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.criteria import Criterion
from riskmon.monitor.risk.limits import status
from riskmon.monitor.site.vocabulary import LEVELS, fold

_WORK = 100_000_000  # for each stage of a search, in steps of the circuit
_WORK_AN_INPUT = 12
_FEWEST_SETS, _MOST_SETS = 500, 40_000


@dataclass(frozen=True)
class Plan:
    budget: float | None
    under: str | None
    criterion: Criterion  # what it is for. Every figure here is of that, except `risk_after`
    before: float
    after: float
    risk_after: float  # operating risk
    status: str  # of `after`
    cost: float
    proven_best: bool
    reached: bool | None  # whether `after` is under that limit
    actions: pd.DataFrame  # those chosen: id, kind, name, cost, forced, adds
    others: pd.DataFrame  # the rest, with the same columns
    curve: pd.DataFrame  # cost, risk: the best that was found for each spend
    warnings: list[str]


def plan(
    results: Results,
    budget: float | None = None,
    *,
    forced_in: Iterable[str] = (),
    forced_out: Iterable[str] = (),
    under: str | None = None,
    of: str = "",
) -> Plan:
    """The least risk within the budget or, with `under`, the cheapest way under that limit. Raises InputError.

    Where the limit cannot be reached, this is the least risk within the budget. An action `adds` the risk that it
    removes given all the plan's other actions. `of` is the key of a criterion to plan for in place of operating risk.
    """
    if of not in results.standings:
        raise refusal(f"this site has no limits on '{of}'. {suggestion(of, list(results.standings)[1:])}")
    now, standing = results.now, results.standings[of]
    criterion, limits = standing.criterion, standing.thresholds
    if budget is None and under is None:
        raise refusal("give a budget, or a limit to get under.")
    if budget is not None and not 0 <= budget < math.inf:
        raise refusal("the budget must be a number, 0 or more.")
    if under is not None and under not in limits:
        raise refusal(f"this site has no limit '{under}'. {suggestion(under, limits)}")
    orders, warnings = work_orders(now)
    known = site_actions(now) + orders
    taken, barred = _named(forced_in, known, results), _named(forced_out, known, results)
    if taken & barred:
        raise refusal(f"{wording.some(sorted(taken & barred))} cannot be forced both in and out.")
    offered = [action for action in known if not math.isnan(action.cost)]
    committed = math.fsum(action.cost for action in offered if action.id in taken)
    money = math.fsum(action.cost for action in offered) if budget is None else budget
    if committed > money * (1 + SAME):
        raise refusal(
            f"the actions that are forced in ({wording.some(sorted(taken))}) cost {committed:,.12g}, which is more than"
            f" the budget of {money:,.12g}. Raise the budget, or force fewer in."
        )
    money = max(money * (1 + SAME) - committed, 0)

    effects = Effects(now, offered)
    forced, allowed = (np.array([action.id in ids for action in offered], bool) for ids in (taken, barred))
    allowed = ~allowed & ~forced
    costs = np.array([action.cost for action in offered], float)
    most = most_removed(effects, forced, criterion)
    free = np.flatnonzero(allowed & (most > 0))

    def whole(sets: Flags) -> Flags:
        full = np.repeat(forced[:, None], sets.shape[1], axis=1)
        full[free] = sets
        return full

    search = Search(lambda sets: effects.risk(whole(sets), criterion), costs[free], most[free], _effort(now))
    found, proven = search.under_or_best(limits[under] * (1 - SAME), money) if under else search.best_within(money)
    chosen = whole(found[:, None])[:, 0]
    after, risk_after = (_left(effects, chosen, each) for each in (criterion, results.model.operating_risk))
    levels = [status(after, standing.limits)]
    if now.unraised is not now:  # a routine activity never makes a status lower
        levels.append(status(_left(Effects(now.unraised, offered), chosen, criterion), criterion.limits))
    reached = max(levels, key=LEVELS.index)
    table = _table(offered, forced | ~allowed, _adds(effects, chosen, after, criterion))
    return Plan(
        budget=budget,
        under=under,
        criterion=criterion,
        before=standing.value,
        after=after,
        risk_after=risk_after,
        status=reached,
        cost=math.fsum(costs[chosen]),
        proven_best=bool(proven),
        reached=LEVELS.index(reached) < LEVELS.index(under) if under else None,
        actions=table[chosen].sort_values("adds", ascending=False, kind="stable", ignore_index=True),
        others=table[~chosen].sort_values("adds", ascending=False, kind="stable", ignore_index=True),
        curve=pd.DataFrame({"cost": committed + search.cost, "risk": search.risk}),
        warnings=warnings,
    )


def _named(ids: Iterable[str], actions: Sequence[Action], results: Results) -> set[str]:
    by_id = {fold(action.id): action for action in actions}
    found = set()
    for id_ in ids:
        action = by_id.get(fold(id_))
        if action is None and fold(id_) not in map(fold, results.site.barriers):
            nearest = suggestion(id_, [each.id for each in actions])
            raise refusal(f"'{id_}' is no barrier, open work order or action of the site file. {nearest}")
        if action is None or math.isnan(action.cost):
            raise refusal(f"'{id_}' has no cost, so no plan can include it. Give it one.")
        found.add(action.id)
    return found


def _left(effects: Effects, chosen: Flags, criterion: Criterion) -> float:
    before, after = float(criterion.of(effects.now.outputs)), float(effects.risk(chosen[:, None], criterion)[0])
    return before if math.isclose(after, before, rel_tol=SAME) else after


def _adds(effects: Effects, chosen: Flags, after: float, criterion: Criterion) -> Array:
    acting = np.flatnonzero(effects.reach().any(axis=0) | effects.quality.changed_by)
    change = np.zeros(len(chosen))
    change[acting] = effects.risk(chosen[:, None] ^ (np.arange(len(chosen))[:, None] == acting), criterion) - after
    return np.where(abs(change) <= SAME * after, 0.0, np.where(chosen, change, -change))


def _table(actions: Sequence[Action], forced: Flags, adds: Array) -> pd.DataFrame:
    rows = [(action.id, action.kind, action.name, action.cost) for action in actions]
    return pd.DataFrame(rows, columns=["id", "kind", "name", "cost"]).assign(forced=forced, adds=adds)


def _effort(now: Assessment) -> int:
    size = len(now.model.circuit.steps) + _WORK_AN_INPUT * len(now.inputs)
    return min(max(_WORK // size, _FEWEST_SETS), _MOST_SETS)
