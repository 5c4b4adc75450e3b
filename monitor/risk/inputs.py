"""Conditions and management quality to the inputs of the circuit, one step of the method at a time.

Management, audits, overdue work, incidents and the record move a probability or a frequency once a day. Activities and
outages then act on those from moment to moment. docs/method.md has each step, and `formulas` the equations.
"""

from dataclasses import dataclass, replace

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags, Ints
from riskmon.monitor.evidence.conditions import Conditions
from riskmon.monitor.risk.formulas import compensated_pfd, degraded_pfd, incident_factor, overdue_decay, unexplained_pfd
from riskmon.monitor.risk.learning import demand_factors, failure_factors
from riskmon.monitor.risk.model import Model

Days = Ints | slice  # for each moment, the position of its day
Boosts = dict[int, Array]  # by input: what it is multiplied by at each moment


@dataclass(frozen=True)
class Daily:
    """What holds through a whole day."""

    design_pfd: Array  # p₀ [part, day]. For a gate, its chance of failing by itself
    effectiveness: Array  # e [part, day]
    item_effectiveness: dict[int, Array]  # e [item, day], for each barrier with a population
    unseen: dict[int, Ints]  # [day]: how many items the last of those rows stands for, where not just one
    frequency: Array  # per year [threat, day], before its barriers


def circuit_inputs(model: Model, conditions: Conditions, quality: Array) -> Array:
    """The circuit's inputs [input, moment], under a quality of management [group, parameter, day].

    Conditions of a single moment may instead be given many qualities, and then each has a column.
    """
    days = conditions.day_of_moment if conditions.score.shape[1] == quality.shape[2] else slice(None)
    return inputs_by_moment(model, daily_values(model, conditions, quality), conditions, days)


def daily_values(model: Model, conditions: Conditions, quality: Array) -> Daily:
    quality = _credited(model, quality)
    design_pfd = model.design.pfd(quality, conditions.work_overdue, conditions.walls)
    _apply_record(model, design_pfd, conditions)
    unseen = {part: items.unseen for part, items in conditions.items.items() if items.unseen is not None}
    effectiveness, of_items = _effectiveness(model, conditions, quality)
    return Daily(design_pfd, effectiveness, of_items, unseen, _threat_frequencies(model, conditions, quality))


def inputs_by_moment(model: Model, daily: Daily, conditions: Conditions, days: Days) -> Array:
    inputs = _in_service(model, daily, days)
    boosts = _activity_boosts(model, conditions.active, conditions.stopping)
    _apply_activities(model, inputs, boosts)
    _apply_outages(model, inputs, conditions)
    unseen = {part: count[days] for part, count in daily.unseen.items()}
    _apply_populations(model, inputs, _item_pfds(daily, days, boosts), conditions, unseen)
    apply_measures_to_gates(model, inputs, conditions.out)
    return inputs


def routine_outputs(model: Model, conditions: Conditions, quality: Array, wanted: Ints | slice) -> Array:
    """Some outputs [usual or unraised, output, moment]: at baseline with the routine activities, and without them."""
    routine = conditions.active * model.is_routine[:, None]
    usual = np.repeat(model.baseline_inputs[:, None], routine.shape[1], axis=1)
    _apply_activities(model, usual, _activity_boosts(model, routine, np.zeros_like(conditions.stopping)))
    unraised = circuit_inputs(model, replace(conditions, active=conditions.active - routine), quality)
    return np.array([model.evaluate(each, wanted) for each in (usual, unraised)])


def restored(conditions: Conditions) -> Conditions:
    """The same conditions with nothing failed or impaired."""
    items = {part: replace(each, out=np.zeros_like(each.out)) for part, each in conditions.items.items()}
    return replace(conditions, out=np.zeros_like(conditions.out), failed=np.zeros_like(conditions.failed), items=items)


def _credited(model: Model, quality: Array) -> Array:
    """In format 2 good audits earn no credit unless the site asks for it: m is used as min(m, m_ref)."""
    return np.minimum(quality, 0) if model.site.learns and not model.site.management.credit else quality


def _apply_record(model: Model, design_pfd: Array, conditions: Conditions) -> None:
    """A part that fails k times as often as the study says has min(1, k · p₀). A gate's excess is its own failure."""
    parts, factor = conditions.trials.parts, failure_factors(model, conditions.trials)
    of_leaf, of_gate = np.minimum(1, factor * design_pfd[parts]), unexplained_pfd(factor, model.study_pfd[parts, None])
    design_pfd[parts] = np.where(model.structure.is_leaf[parts, None], of_leaf, of_gate)


def _effectiveness(model: Model, conditions: Conditions, quality: Array) -> tuple[Array, dict[int, Array]]:
    """e = score · management · 0.5^(days overdue / half-life), of each part and of each item of a population.

    The score is Emery's; the other two factors are our own judgement. A tested event's overdue test does not count
    here, since it has already lengthened the interval in its p₀.
    """
    design, half_life = model.design, model.site.defaults.half_life
    undecayed = conditions.score * design.management_factor(quality)
    overdue = np.maximum(conditions.audit_overdue, np.where(design.is_tested[:, None], 0, conditions.work_overdue))
    of_items = {
        part: undecayed[part] * overdue_decay(np.maximum(items.overdue, overdue[part]), half_life)
        for part, items in conditions.items.items()
    }
    effectiveness = undecayed * overdue_decay(overdue, half_life)
    effectiveness[~model.structure.is_leaf] = 1  # what is known of a gate has gone to the leaves under it
    return effectiveness, of_items


def _threat_frequencies(model: Model, conditions: Conditions, quality: Array) -> Array:
    """f = the study's frequency under today's management (I-Risk, eq. 2) · the largest factor that is learned.

    Those are one for the threat's incidents, and one for the demands on each of its barriers.
    """
    defaults, baseline_loc = model.site.defaults, model.baseline_outputs[model.layout.threats, None]
    raised = incident_factor(conditions.incidents, baseline_loc, defaults.incident_window, defaults.incident_prior)
    for part, factor in zip(conditions.demands.parts.tolist(), demand_factors(model, conditions.demands), strict=True):
        threats = model.structure.threats_listing[part]
        raised[threats] = np.maximum(raised[threats], factor)
    return model.frequencies.at(quality) * raised


def _in_service(model: Model, daily: Daily, days: Days) -> Array:
    """Inputs with nothing out: p = 1 / (1 + (1/p₀ − 1) · e) (Emery, eq. ii)."""
    inputs = model.inputs(degraded_pfd(daily.design_pfd, daily.effectiveness), daily.frequency)
    return inputs if isinstance(days, slice) else np.take(inputs, days, axis=1)


def _activity_boosts(model: Model, active: Array, stopping: Flags) -> Boosts:
    """The product of the activities' factors for each input that they raise, and 0 for a threat that is stopped.

    A row's own factor multiplies its activity's, though never to below 1.
    """
    boosts: Boosts = {}
    for raises, own in zip(model.raises, active, strict=True):
        for row, factor in raises.items() if own.any() else ():
            boosts[row] = boosts.get(row, 1) * np.maximum(factor * own, 1)
    for stops, stopped in zip(model.stops, stopping, strict=True):
        for row in stops if stopped.any() else ():
            boosts[row] = boosts.get(row, 1) * np.where(stopped, 0.0, 1.0)
    return boosts


def _apply_activities(model: Model, inputs: Array, boosts: Boosts) -> None:
    """Multiply probabilities, up to 1, and frequencies. A common-cause group follows its members' raised values."""
    for row, boost in boosts.items():
        inputs[row] = np.minimum(inputs[row] * boost, 1 if row < len(model.structure.parts) else np.inf)
    inputs[model.common_cause.intact] = inputs[model.common_cause.members]


def _item_pfds(daily: Daily, days: Days, boosts: Boosts) -> dict[int, Array]:
    """p [item, moment] of each population's items while in service, by the same steps as for a whole barrier."""
    return {
        part: np.minimum(degraded_pfd(daily.design_pfd[part], effectiveness)[:, days] * boosts.get(part, 1), 1)
        for part, effectiveness in daily.item_effectiveness.items()
    }


def _apply_outages(model: Model, inputs: Array, conditions: Conditions) -> None:
    """p = 1 for whatever is failed or impaired, or less under a measure. Common-cause groups are told of that."""
    common, parts = model.common_cause, np.flatnonzero(conditions.out.any(axis=1))
    out = conditions.out[parts]
    out[~model.structure.is_leaf[parts, None] & (out < 1)] = 0  # a gate's measure needs all that is under it first
    inputs[parts] = compensated_pfd(inputs[parts], out, model.site.defaults.measure_factor)
    inputs[common.share_out] = np.where(conditions.out[common.members] > 0, inputs[common.members], 0)
    inputs[common.failed] = conditions.failed


def _apply_populations(
    model: Model, inputs: Array, item_pfds: dict[int, Array], conditions: Conditions, unseen: dict[int, Ints]
) -> None:
    """One of a barrier's N items meets the demand, so p is the mean over its N worst, whether they are out or not."""
    common = model.common_cause
    for part, in_service in item_pfds.items():
        population, out = model.structure.population[part], np.maximum(conditions.items[part].out, conditions.out[part])
        item_pfd = compensated_pfd(in_service, out, model.site.defaults.measure_factor)
        inputs[part] = _mean_of_worst(item_pfd, inputs[part], population, unseen.get(part))
        if (member := common.position.get(part)) is not None:
            intact = common.intact[member]
            inputs[intact] = _mean_of_worst(in_service, inputs[intact], population, unseen.get(part))
            of_items = np.minimum((item_pfd * (out > 0)).sum(axis=0) / population, inputs[part])
            inputs[common.share_out[member]] = np.where(conditions.out[part] > 0, inputs[part], of_items)


def covered_gates(model: Model, out: Array) -> Ints:
    """The gates that are out under a measure at any of some moments."""
    gates = np.flatnonzero(~model.structure.is_leaf)
    return gates[((out[gates] > 0) & (out[gates] < 1)).any(axis=1)]


def before_measures_on_gates(model: Model, conditions: Conditions) -> Conditions:
    """With such gates in service: for inputs that are to be changed before `apply_measures_to_gates`."""
    out, is_gate = conditions.out, ~model.structure.is_leaf[:, None]
    return replace(conditions, out=np.where(is_gate & (out < 1), 0, out))


def apply_measures_to_gates(model: Model, inputs: Array, out: Array) -> None:
    """A gate that is out under a measure fails by itself just often enough to give the whole its compensated p."""
    structure, covered = model.structure, {*covered_gates(model, out).tolist()}
    for gate in filter(covered.__contains__, structure.bottom_up if covered else ()):
        floor = np.broadcast_to(out[gate], inputs.shape[1])
        columns = np.flatnonzero((floor > 0) & (floor < 1))
        whole = model.evaluate(inputs[:, columns], model.layout.parts[[gate]])[0]
        wanted = compensated_pfd(whole, floor[columns], model.site.defaults.measure_factor)
        spared = np.divide(1 - wanted, 1 - whole, out=np.zeros(len(columns)), where=whole < 1)
        inputs[gate, columns] = 1 - (1 - inputs[gate, columns]) * spared


def _mean_of_worst(item_pfd: Array, in_order: Array, population: int, unseen: Ints | None) -> Array:
    """The mean over a population's worst items, where those not listed are in order.

    With `unseen`, the last row stands for that many items. They are among the worst unless a listed one is worse.
    """
    excess = item_pfd - in_order
    worst = np.sort(excess if unseen is None else excess[:-1], axis=0)[-population:]
    if unseen is not None:
        displaces = np.arange(len(worst))[::-1, None] >= population - unseen
        worst = np.vstack([np.where(displaces, np.maximum(worst - excess[-1], 0), worst), unseen * excess[-1]])
    # A running sum adds in one order whatever the shape, so a day gives the same digits alone as in a trend.
    return np.asarray(np.minimum(in_order + np.cumsum(worst, axis=0)[-1] / population, 1.0))
