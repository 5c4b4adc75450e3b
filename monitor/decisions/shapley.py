"""A change in risk, split exactly among the circuit's inputs and each input's causes (Shapley 1953; Owen 1972)."""

from dataclasses import replace
from math import comb
from typing import Any

import numpy as np

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.evidence.conditions import Conditions
from riskmon.monitor.risk.inputs import circuit_inputs
from riskmon.monitor.risk.model import Model

# Each cause, and the conditions that are its own. Management acts through its quality.
_OWNED = {
    "audit": ("score",),
    "overdue": ("audit_overdue", "work_overdue"),
    "outage": ("out", "failed"),
    "incidents": ("incidents",),
    "activity": ("active", "stopping"),
    "management": (),
    "corrosion": ("walls",),
    "record": ("trials",),
    "demands": ("demands",),
}
CAUSES = tuple(_OWNED)

_FIRST_NODES = 32


def split_change(model: Model, conditions: Conditions, quality: Array) -> tuple[float, float, Array]:
    """Risk before and after, and the change [input, cause], for the conditions at two moments."""
    # Each cause doubles the work, and one that the site does not have alters no other's share.
    idle = {"corrosion": not conditions.walls, "activity": not (conditions.active.any() or conditions.stopping.any())}
    idle |= {"record": not len(conditions.trials.parts), "demands": not len(conditions.demands.parts)}
    acting = [number for number, cause in enumerate(CAUSES) if not idle.get(cause)]
    count = len(acting)
    changed = np.zeros((len(CAUSES), 2**count), np.int64)  # [cause, mixture]
    changed[acting] = (np.arange(2**count) >> np.arange(count)[:, None]) & 1
    scenarios = circuit_inputs(model, *_mixtures(conditions, quality, changed))
    before, after = model.risk(scenarios[:, [0, -1]])
    inputs = model.split(scenarios)

    by_cause = np.zeros((len(inputs), len(CAUSES)))
    for bit, cause in enumerate(acting):
        without = np.flatnonzero(changed[cause] == 0)
        weights = [1 / (count * comb(count - 1, others)) for others in changed[:, without].sum(axis=0)]
        by_cause[:, cause] = (inputs[:, without + 2**bit] - inputs[:, without]) @ weights
    slopes = _mean_slopes(model, inputs[:, :1], inputs[:, -1:], float(after - before), float(max(before, after)))
    return float(before), float(after), slopes[:, None] * by_cause


def _mixtures(both: Conditions, quality: Array, changed: np.ndarray) -> tuple[Conditions, Array]:
    """Every way of taking some causes as they were, and the others as they became."""
    fields: dict[str, Any] = {}
    for (cause, owned), moments in zip(_OWNED.items(), changed, strict=True):
        taken = both.at(moments)
        fields |= {name: getattr(taken, name) for name in owned}
        if cause == "overdue":
            items = taken.items
        elif cause == "outage":
            items = {part: replace(each, out=taken.items[part].out) for part, each in items.items()}
    mixed = Conditions(day_of_moment=np.arange(changed.shape[1]), items=items, **fields)
    return mixed, quality[:, :, both.day_of_moment[changed[CAUSES.index("management")]]]


def _mean_slopes(model: Model, old: Array, new: Array, change: float, scale: float) -> Array:
    """Each input's slope, averaged along the straight line from the old inputs to the new.

    Risk is multilinear, so half as many Gauss-Legendre nodes as there are changed inputs are exact. Far fewer nearly
    always are, since no one term holds them all: the count is raised until the parts add up.
    """
    exact = int(np.count_nonzero(new != old)) // 2 + 1
    count = min(exact, _FIRST_NODES)
    while True:
        nodes, weights = np.polynomial.legendre.leggauss(count)
        along = old * (1 - nodes) / 2 + new * (1 + nodes) / 2
        slopes: Array = model.circuit.gradient(along, model.layout.risk[0])[1] @ weights / 2
        if count == exact or abs(slopes @ (new - old)[:, 0] - change) <= 1e-13 * scale:
            return slopes
        count = min(exact, 2 * count)
