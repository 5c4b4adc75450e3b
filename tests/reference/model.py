"""A site file as probabilities and frequencies: at baseline, or under a given condition."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from statistics import fmean, geometric_mean

from tests.reference import management
from tests.reference.events import YEAR, Quality, degraded, design_probability, modified, quantity
from tests.reference.evidence import Outage, as_list, things_of, threats_of
from tests.reference.logic import TruthTable, Variable, inputs

HALF_LIFE = 180
LEVELS = ("alarm", "action", "intolerable")

Threat = tuple[str, str]


@dataclass(frozen=True)
class Condition:
    """What the evidence says of a leaf, apart from failures and impairments."""

    score: float
    audit_overdue: float
    inspection_overdue: float  # counts for every item
    item_overdue: dict[str, float]
    unseen_overdue: list[float] = field(default_factory=list)  # one for each item whose tag is not known
    factor: float = 1.0  # k, from its record of failures


AS_DESIGNED = Condition(1.0, 0.0, 0, {})


class Model:
    """A site file, with its shares and stated frequencies turned into constants at baseline."""

    def __init__(self, site: dict) -> None:
        self.site = site
        self.format = site.get("format", 1)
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

    def credited(self, qualities: dict[str, Quality]) -> dict[str, Quality]:
        """The qualities as they are used: in format 2 none is above the reference, unless the site takes credit."""
        if self.format == 1 or self.site.get("management", {}).get("credit", False):
            return qualities
        return {
            group: {parameter: min(m, self.reference) for parameter, m in quality.items()}
            for group, quality in qualities.items()
        }

    def as_designed(self, qualities: dict[str, Quality]) -> dict[str, float]:
        """Each leaf's probability with no evidence against it."""
        return {leaf: self.item_probability(leaf, qualities, AS_DESIGNED, 0) for leaf in self.leaves}

    def frequencies(self, qualities: dict[str, Quality]) -> dict[Threat, float]:
        """Each threat's frequency a year, before its barriers and before incidents."""
        return {
            key: YEAR * modified(self._written[key], "fi", self._quality(threat, qualities)["fi"], self.reference)
            for key, threat in self.threats.items()
        }

    def item_probability(
        self, leaf: str, qualities: dict[str, Quality], condition: Condition, inspection_overdue: float
    ) -> float:
        """The probability that one item of a leaf fails while it is in service."""
        thing, overdue = self.things[leaf], condition.audit_overdue
        quality = self._quality(thing, qualities)
        if thing.get("model") != "tested":
            overdue = max(overdue, inspection_overdue)
        effectiveness = condition.score * 0.5 ** (overdue / HALF_LIFE)
        if "rrf" in thing:
            p0 = 1 / quantity(thing["rrf"])
            effectiveness *= min(1.0, quality[thing.get("parameter", "Qo1")] / self.reference)
        else:
            p0 = design_probability(thing, quality, self.reference, inspection_overdue)
        return degraded(min(1.0, condition.factor * p0), effectiveness)

    def table(
        self,
        p: dict[str, float],
        p_in_service: dict[str, float] | None = None,
        out: Sequence[Outage] = (),
        p_of_outages: dict[str, float] | None = None,
        covered: Container[str] = (),
    ) -> TruthTable:
        """The truth table for things that fail with p, or with `p_in_service` if none were out.

        `p_of_outages` is the part of p that comes from items that are out, which no common cause shares.
        The `covered` barriers with a gate are out, but not sure to fail.
        """
        p_in_service, p_of_outages = p_in_service or p, p_of_outages or {}
        variables: dict[Variable, float] = dict(p)
        for name, group in self.site.get("common_cause", {}).items():
            beta, members = quantity(group["beta"]), group["members"]
            for member in members:
                unshared = p_of_outages.get(member, 0.0)
                variables[member] = unshared + (1 - beta) * (p[member] - unshared)
            together = beta * geometric_mean(p_in_service[member] for member in members)
            suspect = any(outage.failed and outage.item.thing in members for outage in out)
            variables["common cause", name] = max(together, beta) if suspect else together
        return TruthTable(self.site, variables, {o.item.thing for o in out if o.item.thing not in covered})

    def bowties(self, table: TruthTable, frequencies: dict[Threat, float]) -> dict[str, dict]:
        """The LOC, threat and consequence frequencies of each bow-tie."""
        result = {}
        for name, bowtie in self.site["bowties"].items():
            threats = {
                key: frequencies[name, key] * table.probability(threat.get("barriers", []))
                for key, threat in bowtie["threats"].items()
            }
            consequences = {
                key: self.conditional(name, consequence) * self.reached(name, consequence, table, frequencies)
                for key, consequence in bowtie["consequences"].items()
            }
            result[name] = {"frequency": sum(threats.values()), "threats": threats, "consequences": consequences}
        return result

    def loss_frequency(self, bowtie: str, table: TruthTable, frequencies: dict[Threat, float]) -> float:
        """A bow-tie's LOC frequency."""
        return self.reached(bowtie, {}, table, frequencies)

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

    def conditional(self, bowtie: str, consequence: dict) -> float:
        """A consequence's probability c: as written, or what gives its stated frequency at baseline."""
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
