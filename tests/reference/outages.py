"""What an outage does to the thing that it takes out, with or without a compensating measure."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from tests.reference.events import quantity
from tests.reference.evidence import Outage
from tests.reference.logic import above, inputs
from tests.reference.model import Condition, Model

NO_COVER = 1.0  # as an rrf


class ItemState(NamedTuple):
    p: float
    out: bool


def cover_rrf(model: Model, outage: Outage) -> float:
    """The rrf of the outage's measure: a barrier's own or, for an event, the weakest among the barriers above it."""
    if not outage.measure:
        return NO_COVER
    name = outage.item.thing
    holders = above(model.things, name) if name in model.site.get("events", {}) else [name]
    return min(
        (
            quantity(measure["rrf"])
            for holder in holders
            for key, measure in model.things[holder].get("measures", {}).items()
            if outage.measure.casefold() in (key.casefold(), measure.get("name", key).casefold())
        ),
        default=NO_COVER,
    )


def while_out(model: Model, in_service: float, outages: Iterable[Outage]) -> float:
    """The probability of failing under those outages, of which the worst counts."""
    return max((min(1.0, max(2 * in_service, 1 / cover_rrf(model, each))) for each in outages), default=in_service)


def worst_items(
    model: Model, leaf: str, condition: Condition, in_service: Callable[[float], float], out: list[Outage]
) -> list[ItemState]:
    """As many items as the leaf stands for. `in_service` gives an item's probability from its days overdue."""
    thing = model.things[leaf]
    population = thing.get("population", 1) if "rrf" in thing else 1
    own = [outage for outage in out if outage.item.thing == leaf]

    def state(days: float, outages: list[Outage]) -> ItemState:
        return ItemState(while_out(model, in_service(max(days, condition.inspection_overdue)), outages), bool(outages))

    if population == 1:
        return [state(max([0, *condition.item_overdue.values(), *condition.unseen_overdue]), own)]
    tagged = {outage.item.tag: 0 for outage in own if outage.item.tag} | condition.item_overdue
    items = [*tagged.items(), *((None, days) for days in condition.unseen_overdue + [0] * population)]
    states = [state(days, [outage for outage in own if outage.item.tag in (None, tag)]) for tag, days in items]
    return sorted(states, reverse=True)[:population]


def covered_loops(model: Model, out: list[Outage]) -> list[str]:
    """The barriers with a gate all of whose outages are covered, each before any that stands on it."""
    uncovered = {outage.item.thing for outage in out if cover_rrf(model, outage) == NO_COVER}
    names = {outage.item.thing for outage in out if inputs(model.things[outage.item.thing])} - uncovered
    return sorted(names, key=lambda name: (-len(above(model.things, name)), name))
