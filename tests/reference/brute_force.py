"""A site's figures for one day, worked out from nothing each time."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import fmean, geometric_mean

from tests.reference import management
from tests.reference.events import YEAR, Quality, degraded, design_probability, modified, quantity
from tests.reference.evidence import Evidence, Outage, Rows, as_list, things_of, threats_of
from tests.reference.logic import TruthTable, Variable, inputs, under

HALF_LIFE = 180
PRIOR_SHAPE = 2
WINDOW_YEARS = 5
STEP = 0.10
LEVELS = ("alarm", "action", "intolerable")

Threat = tuple[str, str]


@dataclass(frozen=True)
class Condition:
    """What the evidence says of a leaf, apart from failures and impairments."""

    score: float
    audit_overdue: float
    inspection_overdue: int  # counts for every item
    item_overdue: dict[str, int]


AS_DESIGNED = Condition(1.0, 0.0, 0, {})


class Model:
    """A site file, with its shares and stated frequencies turned into constants at baseline."""

    def __init__(self, site: dict) -> None:
        self.site = site
        self.things = things_of(site)
        self.threats = threats_of(site)
        self.leaves = [name for name, thing in self.things.items() if not inputs(thing)]
        self.groups = list(site.get("management", {}).get("groups", {}))
        self.reference = float(site.get("management", {}).get("reference_quality", 5))

        at_reference = self.uniform(self.reference)
        self.baseline_p = self.as_designed(at_reference)
        self.baseline_table = self.table(self.baseline_p)
        self._written = {key: self._frequency_before_barriers(key) for key in self.threats}
        self.baseline_frequencies = self.frequencies(at_reference)

    def uniform(self, m: float) -> dict[str, Quality]:
        """Every group at quality m."""
        return {group: dict.fromkeys(management.PARAMETERS, m) for group in self.groups}

    def as_designed(self, qualities: dict[str, Quality]) -> dict[str, float]:
        """Each leaf's probability with no evidence against it."""
        return {leaf: self.probability(leaf, qualities, AS_DESIGNED, []) for leaf in self.leaves}

    def frequencies(self, qualities: dict[str, Quality]) -> dict[Threat, float]:
        """Each threat's frequency a year, before its barriers and before incidents."""
        return {
            key: YEAR * modified(self._written[key], "fi", self._quality(threat, qualities)["fi"], self.reference)
            for key, threat in self.threats.items()
        }

    def probability(self, leaf: str, qualities: dict[str, Quality], condition: Condition, out: list[Outage]) -> float:
        """A leaf's probability of failing: the mean over its worst items."""
        thing = self.things[leaf]
        quality = self._quality(thing, qualities)
        population = thing.get("population", 1) if "rrf" in thing else 1
        out_tags = {outage.item.tag for outage in out if outage.item.thing == leaf}
        if None in out_tags:
            return 1.0
        overdue = [days for tag, days in condition.item_overdue.items() if tag not in out_tags] + [0] * population
        items = [1.0] * len(out_tags) + [
            self._item_probability(thing, quality, condition, max(days, condition.inspection_overdue))
            for days in sorted(overdue, reverse=True)
        ]
        return fmean(items[:population])

    def table(
        self, p: dict[str, float], p_in_service: dict[str, float] | None = None, out: Sequence[Outage] = ()
    ) -> TruthTable:
        """The truth table for leaves at p; `p_in_service` is what they would be if none were out."""
        p_in_service = p_in_service or p
        variables: dict[Variable, float] = dict(p)
        for name, group in self.site.get("common_cause", {}).items():
            beta, members = quantity(group["beta"]), group["members"]
            for member in members:
                tags = {outage.item.tag for outage in out if outage.item.thing == member}
                fraction_out = 1 if None in tags else min(1, len(tags) / self.things[member].get("population", 1))
                variables[member] = fraction_out + (1 - beta) * (p[member] - fraction_out)
            together = beta * geometric_mean(p_in_service[member] for member in members)
            suspect = any(outage.failed and outage.item.thing in members for outage in out)
            variables["common cause", name] = max(together, beta) if suspect else together
        return TruthTable(self.site, variables, {outage.item.thing for outage in out})

    def bowties(self, table: TruthTable, frequencies: dict[Threat, float]) -> dict[str, dict]:
        """The LOC, threat and consequence frequencies of each bow-tie."""
        result = {}
        for name, bowtie in self.site["bowties"].items():
            threats = {
                key: frequencies[name, key] * table.probability(threat.get("barriers", []))
                for key, threat in bowtie["threats"].items()
            }
            consequences = {
                key: self._conditional(name, consequence) * self.reached(name, consequence, table, frequencies)
                for key, consequence in bowtie["consequences"].items()
            }
            result[name] = {"frequency": sum(threats.values()), "threats": threats, "consequences": consequences}
        return result

    def risk(self, table: TruthTable, frequencies: dict[Threat, float]) -> float:
        """Σ severity · frequency."""
        return sum(
            quantity(self.site["bowties"][name]["consequences"][key]["severity"]) * frequency
            for name, bowtie in self.bowties(table, frequencies).items()
            for key, frequency in bowtie["consequences"].items()
        )

    def reached(self, bowtie: str, consequence: dict, table: TruthTable, frequencies: dict[Threat, float]) -> float:
        """A consequence's frequency before its conditional probability."""
        threats = self.site["bowties"][bowtie]["threats"]
        own, works = consequence.get("barriers", []), consequence.get("works", [])
        return sum(
            frequencies[bowtie, key] * table.probability(threats[key].get("barriers", []) + own, works)
            for key in consequence.get("threats", threats)
        )

    def _conditional(self, bowtie: str, consequence: dict) -> float:
        if "frequency" not in consequence:
            return quantity(consequence.get("probability", 1))
        reached = self.reached(bowtie, consequence, self.baseline_table, self.baseline_frequencies)
        return YEAR * quantity(consequence["frequency"]) / reached

    def _frequency_before_barriers(self, key: Threat) -> str | dict | float:
        """As written or, for a share, the rate a day that gives that share at baseline."""
        threat, bowtie = self.threats[key], self.site["bowties"][key[0]]
        if "share" not in threat:
            return threat["frequency"]
        share = quantity(threat["share"]) / sum(quantity(t.get("share", 0)) for t in bowtie["threats"].values())
        return share * quantity(bowtie["frequency"]) / self.baseline_table.probability(threat.get("barriers", []))

    def _quality(self, thing: dict, qualities: dict[str, Quality]) -> Quality:
        groups = as_list(thing.get("group"))
        return {
            parameter: fmean(qualities[group][parameter] for group in groups) if groups else self.reference
            for parameter in management.PARAMETERS
        }

    def _item_probability(self, thing: dict, quality: Quality, condition: Condition, inspection_overdue: int) -> float:
        overdue = condition.audit_overdue
        if thing.get("model") != "tested":
            overdue = max(overdue, inspection_overdue)
        effectiveness = condition.score * 0.5 ** (overdue / HALF_LIFE)
        if "rrf" not in thing:
            return degraded(design_probability(thing, quality, self.reference, inspection_overdue), effectiveness)
        managed = min(1.0, quality[thing.get("parameter", "Qo1")] / self.reference)
        return degraded(1 / quantity(thing["rrf"]), effectiveness * managed)


class Day:
    """A model under one day's evidence. Only failures and impairments change within the day."""

    def __init__(self, model: Model, evidence: Evidence, on: date) -> None:
        self._model, self._evidence, self._on = model, evidence, on
        self.states = {group: management.states_on(group, evidence, model.reference, on) for group in model.groups}
        self.qualities = {group: management.quality(states) for group, states in self.states.items()}
        self.frequencies = {key: f * self._incident_factor(key) for key, f in model.frequencies(self.qualities).items()}
        self._conditions = {leaf: self._condition(leaf) for leaf in model.leaves}

    def table(self, out: list[Outage], improved: Container[str] = ()) -> TruthTable:
        """The truth table with those outages, and with the `improved` leaves one step better."""
        return self._model.table(self._probabilities(out, improved), self._probabilities([], improved), out)

    def risk(self, out: list[Outage], improved: Container[str] = ()) -> float:
        return self._model.risk(self.table(out, improved), self.frequencies)

    def risk_after_step(self, barrier: str, out: list[Outage]) -> float:
        """Restore what is out at or under the barrier or, if nothing is, improve its leaves."""
        scope = under(self._model.things, barrier)
        if any(outage.item.thing in scope for outage in out):
            return self.risk([outage for outage in out if outage.item.thing not in scope])
        return self.risk(out, improved=scope)

    def _probabilities(self, out: list[Outage], improved: Container[str]) -> dict[str, float]:
        result = {}
        for leaf, condition in self._conditions.items():
            p = self._model.probability(leaf, self.qualities, condition, out)
            result[leaf] = _one_step_better(p, self._model.baseline_p[leaf]) if leaf in improved else p
        return result

    def _condition(self, leaf: str) -> Condition:
        things, evidence, on = self._model.things, self._evidence, self._on
        above = [name for name in things if name != leaf and leaf in under(things, name)]
        own = evidence.inspections_overdue(leaf, on)
        inherited = [days for name in above for days in evidence.inspections_overdue(name, on).values()]
        return Condition(
            score=min(evidence.score(name, on) for name in [leaf, *above]),
            audit_overdue=max(evidence.audit_overdue(name, on) for name in [leaf, *above]),
            inspection_overdue=max([own[None], *inherited]),
            item_overdue={tag: days for tag, days in own.items() if tag is not None},
        )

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

    `site` is the site file as plain data, and `rows` maps each kind of feed to its rows. Both must be valid and
    clean: ISO dates, the site's own spelling, and no row that replaces another. The method's defaults are assumed.
    """
    model, evidence = Model(site), Evidence(site, rows)
    day = Day(model, evidence, on)
    outages = evidence.outages_through(on)
    last = outages[-1]
    risk, table = day.risk(last), day.table(last)

    baseline = model.risk(model.baseline_table, model.baseline_frequencies)
    best = model.uniform(10.0)
    limits = {level: _limit(written, baseline) for level, written in site.get("limits", {}).items()}
    reached = [level for level in LEVELS if level in limits and risk >= limits[level]]

    barriers = {}
    for name, barrier in site.get("barriers", {}).items():
        rbr = (risk - day.risk_after_step(name, last)) / STEP
        cbr = rbr / quantity(barrier["cost"]) * 1e6 if "cost" in barrier else None
        barriers[name] = {"pfd": table.probability([name]), "rbr": rbr, "cbr": cbr}

    return {
        "operating_risk": risk,
        "peak": max(day.risk(out) for out in outages),
        "status": reached[-1] if reached else "normal",
        "baseline": baseline,
        "residual": model.risk(model.table(model.as_designed(best)), model.frequencies(best)),
        "limits": limits,
        "bowties": model.bowties(table, day.frequencies),
        "barriers": barriers,
        "management": {
            group: {"quality": day.qualities[group], "boxes": {management.label(box): x for box, x in states.items()}}
            for group, states in day.states.items()
        },
    }


def _one_step_better(p: float, baseline_p: float) -> float:
    if not 0 < baseline_p < 1 or p <= baseline_p:
        return p
    effectiveness = (1 / p - 1) / (1 / baseline_p - 1)
    return degraded(baseline_p, min(1.0, effectiveness + STEP))


def _limit(written: str | float, baseline: float) -> float:
    text = str(written)
    return float(text[:-1]) * baseline if text.endswith("x") else float(text)
