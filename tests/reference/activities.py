"""What the activities under way do to threats and events."""

import math
from collections.abc import Collection

from tests.reference.events import quantity
from tests.reference.evidence import Activity, as_list
from tests.reference.model import Model, Threat


def raised(model: Model, names: list[str], active: Collection[Activity]) -> float:
    """What a threat or an event is multiplied by, under any of its names. Of one activity's rows the largest counts."""
    factors = []
    for activity in sorted({row.name for row in active}):
        raises = model.site["activities"][activity].get("raises", {})
        largest = max(row.factor for row in active if row.name == activity)
        factors += [max(1.0, quantity(raises[name]) * largest) for name in names if name in raises]
    return math.prod(factors)


def raised_frequencies(
    model: Model, frequencies: dict[Threat, float], active: Collection[Activity]
) -> dict[Threat, float]:
    return {key: f * raised(model, _names(key), active) for key, f in frequencies.items()}


def is_stopped(model: Model, threat: Threat, active: Collection[Activity]) -> bool:
    stops = [name for row in active if row.may_stop for name in as_list(_written(model, row).get("stops"))]
    return any(name in stops for name in [threat[0], *_names(threat)])


def is_routine(model: Model, row: Activity) -> bool:
    return _written(model, row).get("routine", False)


def _written(model: Model, row: Activity) -> dict:
    return model.site["activities"][row.name]


def _names(threat: Threat) -> list[str]:
    return [threat[1], "/".join(threat)]
