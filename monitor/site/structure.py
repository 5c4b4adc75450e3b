"""The site's parts by number, and which lie under which."""

from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from riskmon.monitor.common.arrays import Ints
from riskmon.monitor.site.fields import Range
from riskmon.monitor.site.schema import Barrier, Human, IncludedGate, Part, Recorded, Site, Tested


class Structure:
    def __init__(self, site: Site) -> None:
        self.ids = list(site.parts)
        self.parts = list(site.parts.values())
        self.number = {id_: number for number, id_ in enumerate(self.ids)}
        self.inputs = [[self.number[id_] for id_ in part.inputs] for part in self.parts]
        self.is_leaf = np.array([not part.inputs and not isinstance(part, IncludedGate) for part in self.parts], bool)
        self.population = np.array([p.population if isinstance(p, Barrier) else 1 for p in self.parts], np.int64)
        self.audit_every = np.array([part.audit_every or np.inf for part in self.parts], float)
        self.test_every = np.array([_test_interval(site, part) for part in self.parts], float)
        self.has_record = np.array([id_ in site.recorded for id_ in self.ids], bool)
        self.is_procedure = np.array([_is_procedure(part) for part in self.parts], bool)
        renewals = [part.renewed if isinstance(part, Recorded) else None for part in self.parts]
        self.renewed = np.array([day.toordinal() if day else 0 for day in renewals], np.int64)  # 0 for never
        self.members = np.array(
            [self.number[id_] for each in site.common_cause.values() for id_ in each.members], np.int64
        )
        self.walls = {self.number[id_]: wall.corrosion for id_, wall in site.walls.items()}
        groups = {id_: number for number, id_ in enumerate(site.management.groups)}
        self.part_groups = [sorted({groups[id_] for id_ in part.group}) for part in self.parts]
        self.threat_groups = [sorted({groups[id_] for id_ in threat.group}) for threat in site.threats.values()]
        self.threats_listing: list[list[int]] = [[] for _ in self.parts]
        for number, threat in enumerate(site.threats.values()):
            for id_ in dict.fromkeys(threat.barriers):
                self.threats_listing[self.number[id_]].append(number)
        self._within: dict[int, Ints] = {}

    @cached_property
    def bottom_up(self) -> list[int]:
        return list(TopologicalSorter(dict(enumerate(self.inputs))).static_order())

    @cached_property
    def above(self) -> list[set[int]]:
        """For each part, every barrier and gate that it lies under."""
        above: list[set[int]] = [set() for _ in self.parts]
        for part in reversed(self.bottom_up):
            for each in self.inputs[part]:
                above[each] |= {part, *above[part]}
        return above

    def within(self, part: int) -> Ints:
        """A part and everything under it."""
        if part not in self._within:
            found, waiting = {part}, [part]
            while waiting:
                fresh = set(self.inputs[waiting.pop()]) - found
                found |= fresh
                waiting += fresh
            self._within[part] = np.array(sorted(found), np.int64)
        return self._within[part]

    def stepped(self, part: int) -> Ints:
        """What one step on a barrier improves: itself, and the leaves under it."""
        within = self.within(part)
        return within.compress(self.is_leaf[within] | (within == part))

    def leaves(self, part: int) -> Ints:
        within = self.within(part)
        return within.compress(self.is_leaf[within])


def _test_interval(site: Site, part: Part) -> float:
    """Days between a part's tests at the reference quality of management, or infinity if it has none."""
    every = part.test_every if isinstance(part, Barrier | Tested) else None
    return every.at(site.management.reference_quality) if isinstance(every, Range) else every or np.inf


def _is_procedure(part: Part) -> bool:
    """Whether a part is something that people do, as against equipment."""
    return isinstance(part, Human) or (isinstance(part, Barrier) and not (part.gate or part.tags or part.test_every))
