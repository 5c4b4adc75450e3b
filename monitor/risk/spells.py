"""The spells for which a criterion was at or over a limit, and which of them are news."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from riskmon.monitor.risk.changes import StatusChange, status_changes
from riskmon.monitor.risk.criteria import Course
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS

rank = LEVELS.index


class Spell(NamedTuple):
    bowtie: str  # as in `StatusChange`
    level: str
    start: float
    end: float  # infinite while it lasts


@dataclass(frozen=True)
class Breaches:
    """A site's changes of status in order, and the spells that they mark out in the order of their ends."""

    changes: Sequence[StatusChange] = ()
    spells: Sequence[Spell] = ()

    def changes_from(self, moment: float) -> Sequence[StatusChange]:
        return self.changes[bisect_left(self.changes, moment, key=lambda change: change.at) :]

    def spells_from(self, moment: float) -> Sequence[Spell]:
        """Those that had not ended before a moment."""
        return self.spells[bisect_left(self.spells, moment, key=lambda spell: spell.end) :]

    def spells_if(self, moment: float, changes: Iterable[StatusChange]) -> list[Spell]:
        """What `spells_from` would give if the changes from that moment on were these."""
        return spells(changes, [each for each in self.spells_from(moment) if each.start < moment])

    def continued(self, moment: float, courses: Iterable[Course]) -> "Breaches":
        """These until a moment, and from then on those of some courses."""
        later = status_changes(courses, moment)
        changes = self.changes[: len(self.changes) - len(self.changes_from(moment))]
        ended = self.spells[: len(self.spells) - len(self.spells_from(moment))]
        return Breaches([*changes, *later], [*ended, *self.spells_if(moment, later)])


def spells(changes: Iterable[StatusChange], under_way: Iterable[Spell] = ()) -> list[Spell]:
    """The spells at each level that status changes mark out. One lies within a spell at each level below its own."""
    found, begun = [], {(each.bowtie, each.level): each.start for each in under_way}
    for at, key, before, after, _ in sorted(changes):
        for level in LEVELS[rank(before) + 1 : rank(after) + 1]:
            begun[key, level] = at
        for level in LEVELS[rank(after) + 1 : rank(before) + 1]:
            found.append(Spell(key, level, begun.pop((key, level), at), at))
    return found + [Spell(*key, start, math.inf) for key, start in sorted(begun.items())]


def missed(now: Iterable[Spell], known: Iterable[Spell]) -> list[Spell]:
    """Spells that are over, and of which nothing was known, or under half with over a day left out.

    So one whose dates were only corrected is not news, and an hour's that turns out to have lasted a week is.
    """
    before = set(known)
    changed = [spell for spell in now if spell.end < math.inf and spell not in before]
    alike = defaultdict(list)  # in order, and none overlaps another
    for each in sorted(before) if changed else ():
        alike[each.bowtie, each.level].append(each)

    def is_news(spell: Spell) -> bool:
        own = alike[spell.bowtie, spell.level]
        first = bisect_right(own, spell.start, key=lambda each: each.end)
        touched = own[first : bisect_left(own, spell.end, key=lambda each: each.start)]
        seen = sum(min(each.end, spell.end) - max(each.start, spell.start) for each in touched)
        return not touched or spell.end - spell.start - seen > max(seen, SECONDS_A_DAY)

    return list(filter(is_news, changed))


def uncovered(spells: Iterable[Spell], others: Iterable[Spell], *, higher: bool = False) -> list[Spell]:
    """The spells that touch none of the others that is of the same criterion and at least as high, or `higher`."""
    known = set(others)
    if not (unknown := [each for each in spells if higher or each not in known]):
        return []
    alike = defaultdict(list)
    for each in sorted(known):
        alike[each.bowtie, each.level].append(each)
    # For each criterion and level: the starts in order, and the latest end among those that have started by each.
    index = {key: ([e.start for e in own], list(accumulate((e.end for e in own), max))) for key, own in alike.items()}

    def touches(spell: Spell, level: str) -> bool:
        starts, ends = index.get((spell.bowtie, level), ([], []))
        return (begun := bisect_left(starts, spell.end)) > 0 and ends[begun - 1] > spell.start

    return [each for each in unknown if not any(touches(each, level) for level in LEVELS[rank(each.level) + higher :])]
