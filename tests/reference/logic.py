"""Exact logic, by listing every state of the independent variables."""

from collections.abc import Iterable

import numpy as np

from tests.reference.evidence import as_list, things_of

Variable = str | tuple[str, str]  # a leaf or a barrier failing by itself, or ("common cause", group)


def inputs(thing: dict) -> list[str]:
    """What a gate, or a barrier with a gate, stands on. A leaf has none."""
    return [name for key in ("gate", "and", "or", "not", "xor", "of") for name in as_list(thing.get(key))]


def under(things: dict[str, dict], name: str) -> set[str]:
    """The thing itself and all that is below it, at any depth."""
    return {name}.union(*(under(things, child) for child in inputs(things[name])))


def stepped(things: dict[str, dict], barrier: str) -> set[str]:
    """What one step on a barrier improves: itself and the leaves below it, but no other barrier with a gate."""
    return {name for name in under(things, barrier) if name == barrier or not inputs(things[name])}


def above(things: dict[str, dict], name: str) -> list[str]:
    """The gates and barriers that stand on the thing, at any height."""
    return [other for other in things if other != name and name in under(things, other)]


class TruthTable:
    """One row for each state of the variables, with the probability of that row."""

    def __init__(self, site: dict, variables: dict[Variable, float], out: set[str]) -> None:
        """`out` holds the gates, and barriers with a gate, that are themselves failed or impaired."""
        self._things = things_of(site)
        self._common_cause = site.get("common_cause", {})
        self._out = out
        self._failing: dict[str, np.ndarray] = {}
        states = np.arange(2 ** len(variables))
        self._columns = {variable: (states >> bit) & 1 == 1 for bit, variable in enumerate(variables)}
        self._weights = np.ones(len(states))
        for variable, p in variables.items():
            self._weights *= np.where(self._columns[variable], p, 1 - p)

    def probability(self, fail: Iterable[str], work: Iterable[str] = ()) -> float:
        """P(everything in `fail` fails and nothing in `work` does)."""
        rows = np.full(len(self._weights), True)
        for name in fail:
            rows &= self._fails(name)
        for name in work:
            rows &= ~self._fails(name)
        return float(self._weights[rows].sum())

    def _fails(self, name: str) -> np.ndarray:
        if name not in self._failing:
            self._failing[name] = self._work_out(name)
        return self._failing[name]

    def _work_out(self, name: str) -> np.ndarray:
        thing = self._things[name]
        if not inputs(thing):
            groups = [("common cause", key) for key, group in self._common_cause.items() if name in group["members"]]
            return np.any([self._columns[variable] for variable in [name, *groups]], axis=0)
        if name in self._out:
            return np.full(len(self._weights), True)
        failed = np.sum([self._fails(child) for child in inputs(thing)], axis=0)
        if "and" in thing:
            return failed == len(inputs(thing))
        if "not" in thing:
            return failed == 0
        if "xor" in thing:
            return failed % 2 == 1
        if "gate" in thing and name in self._columns:
            return (failed == 1) | self._columns[name]
        return failed >= thing.get("atleast", 1)
