"""Which barrier to improve first (Emery, Table 3), and what holds risk above its baseline."""

from dataclasses import replace

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.evidence.conditions import Conditions
from riskmon.monitor.evidence.trials import Tally
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.formulas import degraded_pfd, effectiveness_of, unexplained_pfd
from riskmon.monitor.risk.inputs import circuit_inputs, restored
from riskmon.monitor.risk.learning import failure_factors
from riskmon.monitor.risk.model import Model

STEP = 0.10


def rank_barriers(now: Assessment) -> pd.DataFrame:
    """A row for each barrier, by id, the highest RBR first (Emery, Table 3).

    RBR = (A − B) / 0.10, where A is today's risk and B the risk after one step. CBR = RBR / cost · 10⁶.
    """
    model, structure, common = now.model, now.model.structure, now.model.common_cause
    barriers = model.site.barriers
    parts = [structure.number[id_] for id_ in barriers]
    put_back = circuit_inputs(model, restored(now.conditions), now.quality)[:, 0]
    improved = one_step_better(model, now.inputs[:, None], now.conditions)[:, 0]
    designed, failed = _at_least_as_designed(now), np.ones(len(now.inputs))
    failed[common.intact] = now.inputs[common.intact]
    within = [common.rows_of(structure.within(part)) for part in parts]
    is_out = [bool(now.out[structure.within(part)].any()) for part in parts]
    steps = [
        (rows, put_back) if out else (common.rows_of(structure.stepped(part)), improved)
        for part, rows, out in zip(parts, within, is_out, strict=True)
    ]
    after = now.risk_with(steps)
    cost = np.array([barrier.cost or np.nan for barrier in barriers.values()], float)
    rbr = (now.risk - after) / STEP
    table = pd.DataFrame(
        {
            "name": [model.site.label(id_) for id_ in barriers],
            "pfd": now.pfd[parts],
            "design_pfd": model.baseline_outputs[model.layout.parts][parts],
            "effectiveness": now.effectiveness[parts],
            "out": np.array(is_out, bool),
            "cost": cost,
            "rbr": rbr,
            "cbr": rbr / cost * 1e6,
            "risk_after_step": after,
            "risk_as_designed": now.risk_with([(rows, designed) for rows in within]),
            "risk_if_failed": now.risk_with([(common.rows_of(np.array([part])), failed) for part in parts]),
        },
        index=pd.Index(list(barriers), name="id"),
    )
    return table.sort_values(["rbr", "risk_if_failed"], ascending=False, kind="stable")


def drivers(now: Assessment) -> pd.DataFrame:
    """What each part, group, threat's incidents or demands, and activity add to risk, the largest first.

    `excess` is the risk that would go if that alone were put right. Causes overlap, so these do not add up.
    """
    model, site = now.model, now.model.site
    listed = [id_ for id_ in site.parts if id_ in site.listed_parts]
    designed = _at_least_as_designed(now)
    within = (model.structure.within(model.structure.number[id_]) for id_ in listed)
    part_risk = now.risk_with([(model.common_cause.rows_of(parts), designed) for parts in within])

    groups = list(site.management.groups)
    quality = np.repeat(now.quality, len(groups), axis=2)
    for group in range(len(groups)):
        quality[group, :, group] = np.maximum(quality[group, :, group], 0)

    conditions = now.conditions
    uncalled = replace(conditions.demands, counts=0 * conditions.demands.counts)
    as_studied = replace(conditions, incidents=0 * conditions.incidents, demands=uncalled)
    unraised = circuit_inputs(model, as_studied, now.quality)[:, 0]
    raised = np.flatnonzero(unraised < now.inputs)
    threat_risk = now.risk_with([(np.array([row]), unraised) for row in raised])
    threats = np.array(["/".join(key) for key in site.threats], object)[raised - model.layout.threat_inputs.start]

    ongoing = np.flatnonzero(conditions.active[:, 0])
    activities = np.array(list(site.activities), object)[ongoing]

    risks = [part_risk, now.risk_under(quality), threat_risk, _risk_without(now, ongoing)]
    table = pd.DataFrame(
        {
            "sort": ["part"] * len(listed)
            + ["group"] * len(groups)
            + ["threat"] * len(threats)
            + ["activity"] * len(activities),
            "id": [*listed, *groups, *threats, *activities],
            "excess": now.risk - np.concatenate(risks),
        }
    )
    return table[table["excess"] > 0].sort_values("excess", ascending=False, kind="stable", ignore_index=True)


def _risk_without(now: Assessment, activities: Ints) -> Array:
    """The risk if each of some activities alone were stopped."""
    if not len(activities):
        return np.zeros(0)
    active = now.conditions.active * (np.arange(len(now.conditions.active))[:, None] != activities)
    each_stopped = replace(now.conditions.at(0 * activities), active=active)
    return now.model.risk(circuit_inputs(now.model, each_stopped, now.quality[:, :, 0 * activities]))


def one_step_better(model: Model, inputs: Array, conditions: Conditions) -> Array:
    """Scenarios [input, scenario] with each leaf's effectiveness, and each gate's 1/k, one step up, as far as 1."""
    common, count = model.common_cause, len(model.structure.parts)
    pfd, design = inputs[:count], model.baseline_inputs[:count, None]
    effectiveness = effectiveness_of(pfd, design)
    improved = inputs.copy()
    improved[:count] = np.where(effectiveness < 1, degraded_pfd(design, np.minimum(effectiveness + STEP, 1)), pfd)
    is_gate = ~model.structure.is_leaf[conditions.trials.parts]
    gates = conditions.trials.parts[is_gate]
    stepped = 1 / np.minimum(
        1 / failure_factors(model, Tally(gates, conditions.trials.counts[:, :, is_gate])) + STEP, 1
    )
    improved[gates] = np.where(
        conditions.out[gates], inputs[gates], unexplained_pfd(stepped, model.study_pfd[gates, None])
    )
    improved[common.intact] = improved[common.members]
    return improved


def _at_least_as_designed(now: Assessment) -> Array:
    return np.minimum(now.inputs, now.model.baseline_inputs)
