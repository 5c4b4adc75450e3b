"""A site at one moment."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags, Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.conditions import Conditions
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.management.trajectory import Checkpoint
from riskmon.monitor.risk.criteria import Criterion, Standing, standing_of
from riskmon.monitor.risk.formulas import effectiveness_of
from riskmon.monitor.risk.inputs import (
    apply_measures_to_gates,
    before_measures_on_gates,
    circuit_inputs,
    covered_gates,
    routine_outputs,
)
from riskmon.monitor.risk.model import Model
from riskmon.monitor.risk.timeline import Past, Series, Timeline

_SCENARIOS_AT_ONCE = 512
_ROUNDING = 1e-13


class Assessment:
    def __init__(self, timeline: Timeline) -> None:
        self._assess(timeline, *timeline.present())

    def _assess(self, timeline: Timeline, conditions: Conditions, quality: Array) -> None:
        self.timeline, self.history, self.conditions, self.quality = timeline, timeline.history, conditions, quality
        self.model = model = timeline.model
        self.inputs = circuit_inputs(model, conditions, quality)[:, 0]
        self.outputs = model.evaluate(self.inputs[:, None])[:, 0]
        is_routine = conditions.active[model.is_routine].any()
        self._routine = routine_outputs(model, conditions, quality, slice(None))[:, :, 0] if is_routine else None
        overall = self.standing(model.operating_risk)
        self.risk, self.status, self.thresholds = overall.value, overall.status, overall.thresholds

    @classmethod
    def at(cls, model: Model, evidence: Evidence, moment: float, start: Checkpoint | Past | None = None) -> Self:
        """A `start` whose evidence is the same until its day is quicker. A checkpoint gives no earlier trend."""
        history = History(evidence, moment)
        first_day = start.day if isinstance(start, Checkpoint) else min(history.today, model.site.start.toordinal())
        return cls(Timeline(model, history, first_day, start))

    def standing(self, criterion: Criterion) -> Standing:
        routine = None if self._routine is None else np.array([criterion.of(each) for each in self._routine])
        return standing_of(criterion, criterion.of(self.outputs), routine)

    @lazy
    def trend(self) -> Series:
        """The figure of each of the model's criteria, from the site's start. Operating risk comes first."""
        return self.timeline.trend(list(self.model.criteria.values()))

    @lazy
    def today(self) -> Series:
        """The same from the start of this day."""
        return self.timeline.of_criteria(list(self.model.criteria.values()), since=self.history.today)

    @property
    def peaks(self) -> Array:
        """The highest figure of each of the model's criteria today."""
        return self.today.peak[:, 0]

    @lazy
    def unraised(self) -> "Assessment":
        """The same moment without its routine activities, which is itself if none is under way. It has no trend."""
        if self._routine is None:
            return self
        other = Assessment.__new__(Assessment)
        active = self.conditions.active * ~self.model.is_routine[:, None]
        other._assess(self.timeline, replace(self.conditions, active=active), self.quality)
        return other

    @lazy
    def pfd(self) -> Array:
        """Each part's probability of failing, with all that is under it."""
        return self.outputs[self.model.layout.parts]

    @lazy
    def effectiveness(self) -> Array:
        return effectiveness_of(self.pfd, self.model.baseline_outputs[self.model.layout.parts])

    @lazy
    def out(self) -> Flags:
        """For each part, whether it or any item of it is failed or impaired."""
        out = self.conditions.out[:, 0] > 0
        for part, items in self.conditions.items.items():
            out[part] |= items.out.any()
        return out

    def slopes(self, inputs: Array) -> tuple[Array, Array]:
        """The circuit's inputs in one scenario, and the slope of risk along each, from one backward pass."""
        split = self.model.split(inputs[:, None])
        return split[:, 0], self.model.circuit.gradient(split, self.model.layout.risk[0])[1][:, 0]

    def inputs_with(self, scenarios: Sequence[tuple[Ints, Array]]) -> Array:
        """Inputs [input, scenario]. Each is a choice of inputs, and a whole vector from which those take their values.

        A gate that is out under a measure follows what is under it, unless it is one of the choice.
        """
        model, out, inputs = self.model, self.conditions.out, self.inputs[:, None]
        if len(covered := covered_gates(model, out)):
            inputs = circuit_inputs(model, before_measures_on_gates(model, self.conditions), self.quality)
        inputs = np.repeat(inputs, len(scenarios), axis=1)
        for column, (rows, values) in enumerate(scenarios):
            inputs[rows, column] = values[rows]
        if len(covered):
            out = np.repeat(out, len(scenarios), axis=1)
            out[covered] *= np.array([~np.isin(covered, rows) for rows, _ in scenarios]).T
            apply_measures_to_gates(model, inputs, out)
        return inputs

    def risk_with(self, scenarios: Sequence[tuple[Ints, Array]]) -> Array:
        """The risk in each scenario, as `inputs_with` takes them."""
        risk = np.empty(len(scenarios))
        for start in range(0, len(scenarios), _SCENARIOS_AT_ONCE):
            block = slice(start, start + _SCENARIOS_AT_ONCE)
            risk[block] = self.model.risk(self.inputs_with(scenarios[block]))
        return self._without_noise(risk)

    def risk_under(self, quality: Array) -> Array:
        """The risk under each other quality of management [group, parameter, scenario]."""
        risk = np.empty(quality.shape[2])
        for start in range(0, len(risk), _SCENARIOS_AT_ONCE):
            block = slice(start, start + _SCENARIOS_AT_ONCE)
            risk[block] = self.model.risk(circuit_inputs(self.model, self.conditions, quality[:, :, block]))
        return self._without_noise(risk)

    def _without_noise(self, risk: Array) -> Array:
        return np.where(abs(risk - self.risk) <= _ROUNDING * self.risk, self.risk, risk)
