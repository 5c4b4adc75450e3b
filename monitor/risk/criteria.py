"""Risk criteria: the figures that can have limits, and the limits that are in force during a routine activity."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.risk.bowties import Layout
from riskmon.monitor.risk.limits import Limits, level, status
from riskmon.monitor.site.schema import ScenarioKey, Site
from riskmon.monitor.site.units import Limit
from riskmon.monitor.site.vocabulary import LEVELS

Rules = Mapping[str, tuple[float, float]]  # by level, lowest first: the larger of a value and a multiple of baseline


@dataclass(frozen=True, eq=False)
class Criterion:
    """Operating risk, a loss of containment, a scenario or an indicator of risk to people, with its limits if any."""

    key: str  # blank for operating risk. Changes of status and alerts are kept under it
    name: str
    rows: Ints  # its figure is a weighted sum of these outputs of the circuit
    weights: Array
    baseline: float
    rules: Rules

    @lazy
    def limits(self) -> Limits:
        """With no routine activity under way."""
        return {name: float(limit) for name, limit in self.limits_on(self.baseline).items()}

    def limits_on(self, baseline: Array | float) -> dict[str, Array]:
        """With multiples taken from another baseline, where that is higher."""
        highest = np.maximum(baseline, self.baseline)
        return {name: np.maximum(value, times * highest) for name, (value, times) in self.rules.items()}

    def levels(self, value: Array, usual: Array, unraised: Array) -> Ints:
        """The positions in LEVELS of its statuses during routine activities.

        Multiples are taken from the `usual` figure, which is the baseline with those activities. But a level is also
        reached if the `unraised` figure, which is without them, reaches its plain limit.
        """
        return np.maximum(level(value, self.limits_on(usual)), level(unraised, self.limits))

    def thresholds(self, value: Array, usual: Array, unraised: Array) -> dict[str, Array]:
        """The values at which those levels are reached, to show beside the value."""
        raised_by = np.divide(value, unraised, out=np.full(np.shape(value), np.inf), where=unraised > 0)
        return {
            name: np.minimum(limit, self.limits[name] * raised_by if self.limits[name] else np.inf)
            for name, limit in self.limits_on(usual).items()
        }

    def of(self, outputs: Array) -> Array:
        """Its figure, from all the circuit's outputs [output, ...]."""
        return np.asarray(self.weights @ outputs[self.rows])

    @property
    def subject(self) -> str:
        """Its name within a sentence."""
        return self.name[0].lower() + self.name[1:] if self.key else "risk"

    def show(self, value: float) -> str:
        if self.key:
            return f"{wording.figure(value)} a year"
        return f"{wording.multiple(value, self.baseline)} baseline"


@dataclass(frozen=True)
class Standing:
    """A criterion at one moment."""

    criterion: Criterion
    value: float
    limits: Limits  # those in force
    thresholds: Limits  # the same, or lower where a routine activity would otherwise hide a breach
    status: str

    def against(self, name: str) -> str:
        """Its value beside one of its limits, or beside the lowest if it has no such one."""
        name, show = name if name in self.limits else next(iter(self.limits)), self.criterion.show
        return f"{show(self.value)}, against the {name} limit of {show(self.thresholds[name])}"


@dataclass(frozen=True, eq=False)
class Course:
    """A criterion through time. Each value holds from its moment until the next."""

    criterion: Criterion
    moments: Array
    values: Array
    routine: Array | None  # [usual or unraised, moment], as `Criterion.levels` takes them. None with no such activity

    @lazy
    def levels(self) -> Ints:
        """The position in LEVELS of its status at each moment."""
        return self.levels_if(1)

    def levels_if(self, times: float) -> Ints:
        """The levels that it would have if it were so many times as high."""
        if self.routine is None:
            return level(times * self.values, self.criterion.limits)
        return self.criterion.levels(times * self.values, self.routine[0], times * self.routine[1])

    def span(self, start: float, end: float = np.inf) -> slice:
        """The values that hold at some time in an interval, or at its start if it has no length."""
        first = max(int(self.moments.searchsorted(start, side="right")) - 1, 0)
        return slice(first, max(int(self.moments.searchsorted(end)), first + 1))

    def within(self, start: float, end: float = np.inf) -> "Course":
        part = self.span(start, end)
        routine = None if self.routine is None else self.routine[:, part]
        return Course(self.criterion, self.moments[part], self.values[part], routine)

    def worst(self, start: float = -np.inf, end: float = np.inf) -> tuple[Standing, float]:
        """Its highest value at its highest level in an interval, and the moment from which that last held."""
        own = self.within(start, end)
        at = int(np.lexsort((own.values, own.levels))[-1])
        others = np.flatnonzero((own.values[:at] != own.values[at]) | (own.levels[:at] != own.levels[at]))
        at = int(others[-1]) + 1 if len(others) else 0
        return own.standing(at), float(own.moments[at])

    def first_at_worst(self, start: float) -> tuple[Standing, float]:
        """How it stands on first reaching its highest level from a moment on, and when that is."""
        own = self.within(start)
        at = int(own.levels.argmax())
        return own.standing(at), max(float(own.moments[at]), start)

    def standing(self, position: int = -1) -> Standing:
        return standing_of(
            self.criterion, self.values[position], None if self.routine is None else self.routine[:, position]
        )


def standing_of(criterion: Criterion, value: Array, routine: Array | None) -> Standing:
    """`routine` holds the usual and the unraised figure, if a routine activity is under way."""
    if routine is None:
        return Standing(
            criterion, float(value), criterion.limits, criterion.limits, status(float(value), criterion.limits)
        )
    both = criterion.limits_on(routine[0]), criterion.thresholds(value, *routine)
    limits, thresholds = ({name: float(each[name]) for name in each} for each in both)
    return Standing(criterion, float(value), limits, thresholds, LEVELS[int(criterion.levels(value, *routine))])


def written_rules(written: Iterable[tuple[str, Limit | None]]) -> Rules:
    return {name: (0, limit.value) if limit.relative else (limit.value, 0) for name, limit in written if limit}


def site_criteria(site: Site, layout: Layout, baseline: Array) -> dict[str, Criterion]:
    """Operating risk, each bow-tie's loss of containment and each scenario, by key, for the outputs at `baseline`.

    A scenario's limit is the larger of a multiple of its target and one of its baseline: our own judgement.
    """
    listed = [("", "Operating risk", written_rules(site.limits))]
    for id_, bowtie in site.bowties.items():
        listed.append((id_, f"Loss of containment ({bowtie.name or id_})", written_rules(bowtie.limits)))
    of_target, of_baseline = site.defaults.target_multiples, site.defaults.baseline_multiples
    for key in site.scenarios:
        target = site.consequences[key[:2]].target or 0
        rules = {name: (of_target[name] * target, of_baseline[name]) for name in LEVELS[1:]}
        listed.append((str(key), f"The scenario {scenario_name(site, key)}", rules))
    rows, one = np.concatenate([layout.risk, layout.bowties, layout.scenarios]), np.ones(1)
    return {
        key: Criterion(key, name, row, one, float(baseline[row[0]]), rules)
        for (key, name, rules), row in zip(listed, rows[:, None], strict=True)
    }


def scenario_name(site: Site, key: ScenarioKey) -> str:
    """As in `Fire from Overfill (Tank 1)`. The bow-tie is named only where the site has several."""
    bowtie = site.bowties[key.bowtie]
    name = bowtie.consequences[key.consequence].name or key.consequence
    if key.threat:
        name += f" from {bowtie.threats[key.threat].name or key.threat}"
    return f"{name} ({bowtie.name or key.bowtie})" if len(site.bowties) > 1 else name
