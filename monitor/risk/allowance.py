"""How long a rise in risk may last: the shortest of the site's time and each scenario's."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.criteria import Course, Criterion
from riskmon.monitor.risk.formulas import allowed_outage_days
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.schema import ScenarioKey
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS

_ROUNDING = 1e-12


class Allowance(NamedTuple):
    days: float  # infinite where nothing rises
    set_by: ScenarioKey | None  # None for operating risk


def budgeted(model: Model) -> Ints:
    """The circuit's outputs that have an outage budget: operating risk, and then the scenarios."""
    return np.append(model.layout.risk, model.layout.scenarios)


def budgeted_criteria(model: Model) -> list[Criterion]:
    return [model.operating_risk, *(model.criteria[str(key)] for key in model.site.scenarios)]


def allowance(with_: Assessment, without: Array, spent: Array | float = 0.0) -> Allowance:
    """For a site with an outage, and its `budgeted` outputs without it.

    It is 0 where any of them would be intolerable.
    The site's budget is `outage_budget` days of its baseline. A scenario's is as many of max(target, baseline).
    `spent` is the share of each that has gone already.
    """
    model = with_.model
    days = days_within_budget(model, with_.outputs[budgeted(model)], without)
    np.multiply(days, np.maximum(1 - spent, 0), out=days, where=np.isfinite(days))
    days[[with_.standing(each).status == "intolerable" for each in budgeted_criteria(model)]] = 0
    tightest = int(days.argmin())
    return Allowance(float(days[tightest]), model.site.scenarios[tightest - 1] if tightest else None)


def runs_out(
    model: Model, with_: Mapping[str, Course], without: Mapping[str, Course], start: float, end: float, since: float
) -> float:
    """When a rise that varies first uses up a budget, or meets an intolerable status. Infinite if not before `end`.

    The time from `since` to `start` is charged at the rate at `start`.
    """
    keys = [each.key for each in budgeted_criteria(model)]
    moments = np.union1d(with_[""].moments, without[""].moments)
    moments = np.append(start, moments[(start < moments) & (moments < end)])
    own, other = (np.searchsorted(each[""].moments, moments, side="right") - 1 for each in (with_, without))
    values = (np.array([each[key].values[at] for key in keys]) for each, at in ((with_, own), (without, other)))
    allowed = SECONDS_A_DAY * days_within_budget(model, *values)
    edges = np.concatenate([[since], moments[1:], [end]])
    used = np.cumsum(np.diff(edges) / np.maximum(allowed, 1e-200), axis=1)
    output, step = np.nonzero(used > 1)
    spent = np.maximum(edges[step + 1] - (used[output, step] - 1) * allowed[output, step], edges[step])
    intolerable = np.any([with_[key].levels[own] == LEVELS.index("intolerable") for key in keys], axis=0)
    return float(np.append(spent, moments[intolerable]).min(initial=math.inf))


def days_within_budget(model: Model, with_: Array, without: Array) -> Array:
    """For each `budgeted` output [output, ...], how long its rise takes to use up its budget, whatever its status."""
    yardsticks = np.maximum(model.baseline_outputs[budgeted(model)], np.append(0, model.scenario_targets))
    yardsticks = np.broadcast_to(yardsticks, with_.T.shape).T
    rises, days = with_ - without > _ROUNDING * without, np.full(with_.shape, math.inf)
    days[rises] = allowed_outage_days(model.site.defaults.outage_budget, yardsticks[rises], (with_ - without)[rises])
    return days
