"""A site's figures for one day, worked out from nothing each time."""

from collections.abc import Collection, Container
from datetime import date
from functools import cache, partial
from statistics import fmean

from tests.reference import management
from tests.reference.activities import is_routine, is_stopped, raised, raised_frequencies
from tests.reference.clocks import overdue_by_clock
from tests.reference.events import YEAR, degraded, quantity
from tests.reference.evidence import Activity, Evidence, Outage, Rows
from tests.reference.limits import Moment, State, worst, written_limits
from tests.reference.logic import TruthTable, above, stepped, under
from tests.reference.model import Condition, Model, Threat
from tests.reference.outages import ItemState, covered_loops, while_out, worst_items
from tests.reference.plant_record import demand_tally, design_pfd, failure_tally
from tests.reference.scenarios import scenarios

PRIOR_SHAPE = 2
WINDOW_YEARS = 5
STEP = 0.10

Active = Collection[Activity]


class Day:
    """A model under one day's evidence. Only outages (`out`) and activities (`active`) change within the day."""

    def __init__(self, model: Model, evidence: Evidence, on: date) -> None:
        self._model, self._evidence, self._on = model, evidence, on
        self.states = {group: management.states_on(group, evidence, model.reference, on) for group in model.groups}
        self.qualities = {group: management.quality(states) for group, states in self.states.items()}
        self._credited = model.credited(self.qualities)
        self._frequencies = {
            key: f * max(self._incident_factor(key), self._demand_factor(key))
            for key, f in model.frequencies(self._credited).items()
        }
        self._conditions = {leaf: self._condition(leaf) for leaf in model.leaves}
        self._loop_factors = {name: self._failure_factor(name) for name in model.things if "gate" in model.things[name]}
        self._item_probability = cache(
            lambda leaf, days: model.item_probability(leaf, self._credited, self._conditions[leaf], days)
        )

    def frequencies(self, active: Active = ()) -> dict[Threat, float]:
        """Each threat's frequency a year, before its barriers."""
        frequencies = raised_frequencies(self._model, self._frequencies, active)
        return {key: 0.0 if is_stopped(self._model, key, active) else f for key, f in frequencies.items()}

    def table(self, out: list[Outage], improved: Container[str] = (), active: Active = ()) -> TruthTable:
        """The truth table with those outages, and with the `improved` things one step better."""
        model, items = self._model, self._items(out, active)
        p = self._probabilities(items, improved) | self._loop_probabilities(improved)
        in_service = self._probabilities(self._items([], active), improved)
        of_outages = {leaf: fmean(item.p if item.out else 0 for item in items[leaf]) for leaf in items}
        covered = covered_loops(model, out)
        for barrier in covered:
            loop = model.table(p, in_service, out, of_outages, covered).probability([barrier])
            wanted = while_out(model, loop, [outage for outage in out if outage.item.thing == barrier])
            q = (wanted - loop) / (1 - loop) if wanted < 1 else 1.0
            p[barrier] = q + (1 - q) * p.get(barrier, 0.0)
        return model.table(p, in_service, out, of_outages, covered)

    def risk(self, out: list[Outage], improved: Container[str] = (), active: Active = ()) -> float:
        return self._model.risk(self.table(out, improved, active), self.frequencies(active))

    def moment(self, out: list[Outage], active: Active) -> Moment:
        """All that the statuses are judged from, with those outages and activities."""
        model = self._model
        actual, baseline = self._state(out, active), (model.baseline_table, model.baseline_frequencies)
        routine = [row for row in active if is_routine(model, row)]
        if not routine:
            return Moment(actual, actual, baseline, baseline)
        p = {leaf: min(1.0, p0 * raised(model, [leaf], routine)) for leaf, p0 in model.baseline_p.items()}
        routine_baseline = model.table(p), raised_frequencies(model, model.baseline_frequencies, routine)
        others = [row for row in active if row not in routine]
        return Moment(actual, self._state(out, others), baseline, routine_baseline)

    def risk_after_step(self, barrier: str, out: list[Outage], active: Active = ()) -> float:
        """Restore what is out at or under the barrier or, if nothing is, improve all that is there."""
        scope = under(self._model.things, barrier)
        if any(outage.item.thing in scope for outage in out):
            return self.risk([outage for outage in out if outage.item.thing not in scope], active=active)
        return self.risk(out, improved=stepped(self._model.things, barrier), active=active)

    def _state(self, out: list[Outage], active: Active) -> State:
        return self.table(out, active=active), self.frequencies(active)

    def _items(self, out: list[Outage], active: Active) -> dict[str, list[ItemState]]:
        def in_service(leaf: str, days_overdue: float) -> float:
            return min(1.0, self._item_probability(leaf, days_overdue) * raised(self._model, [leaf], active))

        return {
            leaf: worst_items(self._model, leaf, condition, partial(in_service, leaf), out)
            for leaf, condition in self._conditions.items()
        }

    def _probabilities(self, items: dict[str, list[ItemState]], improved: Container[str]) -> dict[str, float]:
        result = {}
        for leaf, states in items.items():
            p = fmean(item.p for item in states)
            result[leaf] = _one_step_better(p, self._model.baseline_p[leaf]) if leaf in improved else p
        return result

    def _loop_probabilities(self, improved: Container[str]) -> dict[str, float]:
        """The chance that a barrier with a gate fails by itself, for those that can."""
        result = {}
        for barrier, k in self._loop_factors.items():
            if barrier in improved:
                k = 1 / min(1.0, 1 / k + STEP)
            if k > 1:
                result[barrier] = min(1.0, (k - 1) * design_pfd(self._model, barrier))
        return result

    def _condition(self, leaf: str) -> Condition:
        evidence, on = self._evidence, self._on
        higher = above(self._model.things, leaf)
        own, unseen = self._overdue(leaf)
        return Condition(
            score=min(evidence.score(name, on) for name in [leaf, *higher]),
            audit_overdue=max(evidence.audit_overdue(name, on) for name in [leaf, *higher]),
            inspection_overdue=max([own[None], *(self._most_overdue(name) for name in higher)]),
            item_overdue={tag: days for tag, days in own.items() if tag is not None},
            unseen_overdue=unseen,
            factor=self._failure_factor(leaf),
        )

    def _overdue(self, name: str) -> tuple[dict[str | None, float], list[float]]:
        """Days overdue, by open inspections or by the clock: by tag (None for the whole), and for each unseen item."""
        days: dict[str | None, float] = dict(self._evidence.inspections_overdue(name, self._on))
        if self._model.format == 1:
            return days, []
        seen, unseen = overdue_by_clock(self._model, self._evidence, name, self._on)
        for tag, by_clock in seen.items():
            days[tag] = max(days[tag], by_clock)
        return days, unseen

    def _most_overdue(self, name: str) -> float:
        by_tag, unseen = self._overdue(name)
        return max([*by_tag.values(), *unseen])

    def _failure_factor(self, name: str) -> float:
        if self._model.format == 1:
            return 1.0
        return failure_tally(self._model, self._evidence, name, self._on).factor

    def _demand_factor(self, threat: Threat) -> float:
        if self._model.format == 1:
            return 1.0
        barriers = self._model.threats[threat].get("barriers", [])
        return max((demand_tally(self._model, self._evidence, name, self._on).factor for name in barriers), default=1.0)

    def _incident_factor(self, threat: Threat) -> float:
        model = self._model
        count = sum(
            incident.threat == threat
            and incident.tier in ("1", "2")
            and 0 <= (self._on - incident.day).days < WINDOW_YEARS * YEAR
            for incident in self._evidence.incidents
        )
        breached = model.baseline_table.probability(model.threats[threat].get("barriers", []))
        expected = model.baseline_frequencies[threat] * breached * WINDOW_YEARS
        return max(1.0, (PRIOR_SHAPE + count) / (PRIOR_SHAPE + expected))


def evaluate(site: dict, rows: Rows, on: date) -> dict:
    """The figures at the end of day `on`, shaped like those of `riskmon evaluate --json`.

    `trend_status` is not among those: it is the site's worst status of the day, which the trend gives.
    `site` is the site file as plain data, and `rows` maps each kind of feed to its rows. Both must be valid and
    clean: ISO dates, the site's own spelling, and no row that replaces another. The method's defaults are assumed.
    """
    model, evidence = Model(site), Evidence(site, rows)
    day = Day(model, evidence, on)
    changes = list(zip(evidence.outages_through(on), evidence.activities_through(on), strict=True))
    moments = [day.moment(out, active) for out, active in changes]
    (last, active), now = changes[-1], moments[-1]
    table, frequencies = now.actual
    risk = model.risk(table, frequencies)
    judged = [moment.judge(model.risk, written_limits(site)) for moment in moments]
    best = model.uniform(10.0)

    bowties = model.bowties(table, frequencies)
    for name, bowtie in site["bowties"].items():
        own = now.judge(partial(model.loss_frequency, name), written_limits(bowtie))
        bowties[name] |= own if own["limits"] else own | {"status": None}

    barriers = {}
    for name, barrier in site.get("barriers", {}).items():
        rbr = (risk - day.risk_after_step(name, last, active)) / STEP
        cbr = rbr / quantity(barrier["cost"]) * 1e6 if "cost" in barrier else None
        barriers[name] = {"pfd": table.probability([name]), "rbr": rbr, "cbr": cbr}

    figures = {
        "operating_risk": risk,
        "peak": max(model.risk(*moment.actual) for moment in moments),
        "status": judged[-1]["status"],
        "trend_status": worst([each["status"] for each in judged]),
        "baseline": model.risk(*now.baseline),
        "residual": model.risk(model.table(model.as_designed(best)), model.frequencies(best)),
        "limits": judged[-1]["limits"],
        "bowties": bowties,
        "barriers": barriers,
        "management": {
            group: {"quality": day.qualities[group], "boxes": {management.label(box): x for box, x in states.items()}}
            for group, states in day.states.items()
        },
    }
    if model.format == 2:
        figures["scenarios"] = scenarios(model, now)
    parts = [figures, *bowties.values(), *figures.get("scenarios", [])]
    figures["worst_status"] = worst([part["status"] for part in parts if part["status"]])
    return figures


def record(site: dict, rows: Rows, on: date) -> dict:
    """A format 2 site's record at the end of day `on`, shaped like that of `riskmon record --json`."""
    model, evidence = Model(site), Evidence(site, rows)
    barriers = {}
    for name in [*site.get("barriers", {}), *site.get("events", {})]:
        failures, demands = failure_tally(model, evidence, name, on), demand_tally(model, evidence, name, on)
        barriers[name] = {
            "failures": failures.seen,
            "expected_failures": failures.expected,
            "factor": failures.factor,
            "demands": demands.seen,
            "expected_demands": demands.expected,
            "demand_factor": demands.factor,
        }
    return {"barriers": barriers}


def _one_step_better(p: float, baseline_p: float) -> float:
    if not 0 < baseline_p < 1 or p <= baseline_p:
        return p
    effectiveness = (1 / p - 1) / (1 / baseline_p - 1)
    return degraded(baseline_p, min(1.0, effectiveness + STEP))
