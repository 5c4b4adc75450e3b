"""Barriers of one `type` across sites. Failures too few to tell at any one site can tell when they are pooled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.results.fleet.standing import grouped
from riskmon.monitor.results.record import Comparison, comparisons
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.learning import failures_against_study
from riskmon.monitor.site.defaults import Defaults, shipped_defaults

_TRIALS = 2  # their place in `counts`


@dataclass(frozen=True)
class TypeAtSite:
    site: str
    name: str  # the site's
    type: str  # as that site spells it
    barriers: list[str]  # the ids of the barriers and events that have the type
    counts: Array  # [failures, expected failures or trials; window]
    failures: Comparison
    is_bad: bool  # its record together, or that of any one of them

    @property
    def trials(self) -> int:
        return int(self.counts[_TRIALS, self.failures.window])


@dataclass(frozen=True)
class BarrierType:
    name: str
    sites: list[TypeAtSite]  # the worst first
    failures: Comparison  # pooled
    trials: int  # in that same window

    @property
    def barriers(self) -> int:
        return sum(len(each.barriers) for each in self.sites)

    @property
    def bad_sites(self) -> list[TypeAtSite]:
        return [each for each in self.sites if each.is_bad]

    @property
    def only_when_pooled(self) -> bool:
        """Whether its pooled record is bad, though no one site's is yet."""
        return self.failures.is_bad and not self.bad_sites

    @property
    def finding(self) -> str:
        """What its record shows, in sentences, or a blank if that is not bad anywhere."""
        pooled, bad = self.failures, wording.some([each.name for each in self.bad_sites], 3)
        if not pooled.is_bad:
            return f"Its record is bad at {bad}." * bool(bad)
        where = (
            f"It is bad at {bad}." if bad else "No one site's record shows this yet, so their risk may read too low."
        )
        return (
            f"Over {wording.count(len(self.sites), 'site')}, in {pooled.period}, it {pooled.told('failed')}:"
            f" {pooled.verdict} (a {pooled.chance} chance). {where}"
        )


def barrier_types(sites: Iterable[Results]) -> list[BarrierType]:
    """Each type at these sites, the worst first."""
    found = []
    for name, own in grouped((each for site in sites for each in _types_at(site)), lambda each: each.type).items():
        counts = np.sum([each.counts for each in own], axis=0)
        [pooled] = _compared([counts])
        own.sort(key=lambda each: (not each.is_bad, -each.failures.factor, each.site))
        found.append(BarrierType(name, own, pooled, int(counts[_TRIALS, pooled.window])))
    return sorted(found, key=lambda each: (not each.finding, -each.failures.factor, each.name))


_KEPT: WeakKeyDictionary[Results, list[TypeAtSite]] = WeakKeyDictionary()


def _types_at(results: Results) -> list[TypeAtSite]:
    if results not in _KEPT:
        typed = {id_: word for id_, each in results.site.recorded.items() if (word := (each.type or "").strip())}
        _KEPT[results] = [_type_at(results, *each, typed) for each in grouped(typed, typed.__getitem__).items()]
    return _KEPT[results]


def _type_at(results: Results, name: str, ids: list[str], typed: dict[str, str]) -> TypeAtSite:
    """A barrier with a gate is mostly tested through its events, so those with no type of their own count for it."""
    site, structure, history = results.site, results.model.structure, results.now.history
    below = {part for id_ in ids for part in structure.within(structure.number[id_]).tolist()}
    own = [part for part in sorted(below) if structure.ids[part] in ids or structure.ids[part] not in typed]
    tally = history.trials.tally(np.array(own), np.array([history.today]), windows=_windows())
    by_part = np.array([*failures_against_study(results.model, tally), tally.counts.sum(axis=0)], float)
    counts = by_part[..., 0].transpose(2, 0, 1)
    together, *singly = _compared([counts.sum(axis=0), *counts])
    is_bad = any(each.is_bad for each in (together, *singly))
    return TypeAtSite(site.id, site.name or site.id, name, ids, counts.sum(axis=0), together, is_bad)


@cache
def _shipped() -> Defaults:
    """A site may set windows and a prior of its own, but only like can be added to like."""
    return Defaults.model_validate(shipped_defaults())


def _windows() -> Ints:
    return np.ceil(sorted(_shipped().record_windows)).astype(np.int64)


def _compared(records: Sequence[Array]) -> list[Comparison]:
    seen, expected, _ = np.array(records).transpose(1, 2, 0)
    return comparisons(_shipped(), _windows(), seen.astype(np.int64), expected, seen.astype(np.int64))
