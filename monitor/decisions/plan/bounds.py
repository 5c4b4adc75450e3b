"""The most risk that each action can remove, whatever else is done. It holds for non-coherent logic too.

Actions only lower the circuit's inputs, which therefore stay in a box. By the mean value theorem, an action removes at
most the sum, over its inputs, of how far each can fall times the steepest slope along it anywhere in that box.
"""

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags
from riskmon.monitor.decisions.plan.effects import Effects
from riskmon.monitor.logic.circuit import MINUS_ONE, Circuit
from riskmon.monitor.risk.criteria import Criterion
from riskmon.monitor.risk.inputs import daily_values
from riskmon.monitor.site.fields import Range
from riskmon.monitor.site.schema import Gate, IncludedGate, Tested


def most_removed(effects: Effects, forced: Flags, criterion: Criterion | None = None) -> Array:
    """The most risk that each action can remove when it is added to any set that has the forced ones.

    It is infinite where no bound is known.
    """
    model, managing = effects.model, effects.quality.changed_by
    structure, count = model.structure, len(model.structure.parts)
    reach = effects.reach()
    # A gate under a measure fails by itself more often as what is beneath it improves.
    if _may_raise_inputs(effects) or (effects.now.conditions.out[~structure.is_leaf] % 1).any():
        return np.where(reach.any(axis=0) | managing, np.inf, 0.0)
    corners = np.column_stack([forced, np.ones_like(forced), forced | effects.improving])
    high, low, stepped = model.split(effects.inputs(corners)).T
    slope = np.maximum(_steepest(model.circuit, low, high, criterion or model.operating_risk), 0)
    whole = slope * np.maximum(high - low, 0)
    # A step lowers a probability the most where that is at its highest.
    by_step = slope * np.maximum(high - stepped, 0)
    most = np.where(effects.improving, by_step[:count] @ reach, whole[:count] @ reach)
    for row, group in enumerate(model.site.common_cause.values(), start=count):
        most += whole[row] * reach[[structure.number[id_] for id_ in group.members]].any(axis=0)
    for row, pipe in model.pipes.by_row.items():
        judges = np.concatenate([structure.within(structure.number[id_]) for id_ in pipe.barriers])
        shared = np.isin(judges, structure.members).any()  # then other members of its group move it too
        most += whole[row] * reach[np.append(judges, structure.members) if shared else judges].any(axis=0)
    return np.asarray(np.where(managing, whole.sum(), most))


def _may_raise_inputs(effects: Effects) -> bool:
    """Whether an action might raise one of the circuit's inputs.

    A tested event can get worse with better management, or with earlier tests if it is mostly under repair. So can a
    pipe that is judged by a barrier whose logic may hold a negation.
    """
    now, structure = effects.now, effects.model.structure
    for part in (
        structure.parts[n] for id_ in now.model.pipes.barriers for n in structure.within(structure.number[id_])
    ):
        if isinstance(part, IncludedGate) or (isinstance(part, Gate) and part.operator in ("not", "xor")):
            return True
    design = daily_values(now.model, now.conditions, now.quality).design_pfd[:, 0]
    for part, pfd in zip(now.model.structure.parts, design, strict=True):
        if isinstance(part, Tested):
            rate = part.maintenance_rate
            inverted = isinstance(rate, Range) and rate.worst < rate.best
            if (inverted and effects.quality.changed_by.any()) or (part.repair_time and pfd > 0.7):
                return True
    return False


def _steepest(circuit: Circuit, low: Array, high: Array, criterion: Criterion) -> Array:
    """An upper bound on a criterion's slope along each input, by interval arithmetic.

    Every value in a circuit is 0 or more, except the constant −1, which appears only in complements, 1·1 + −1·d.
    """
    least, most = (circuit.constants.tolist() + each.tolist() for each in (low, high))
    first, steps = len(least), circuit.steps.tolist()
    for a, b, c, d in steps:
        if c == MINUS_ONE:
            least.append(max(1 - most[d], 0.0))
            most.append(1 - least[d])
        else:
            least.append(least[a] * least[b] + least[c] * least[d])
            most.append(most[a] * most[b] + most[c] * most[d])
    down, up = [0.0] * len(least), [0.0] * len(least)
    for slot, weight in zip(circuit.outputs[criterion.rows].tolist(), criterion.weights.tolist(), strict=True):
        down[slot] = up[slot] = up[slot] + weight
    for slot in range(len(least) - 1, first - 1, -1):
        lower, upper = down[slot], up[slot]
        a, b, c, d = steps[slot - first]
        if c == MINUS_ONE:
            down[d] -= upper
            up[d] -= lower
        elif lower or upper:
            for_lower, for_upper = most if lower < 0 else least, most if upper > 0 else least
            for factor, other in ((a, b), (b, a), (c, d), (d, c)):
                down[factor] += lower * for_lower[other]
                up[factor] += upper * for_upper[other]
    return np.array(up[len(circuit.constants) : first])
