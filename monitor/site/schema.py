"""The keys of the site file. Rules that join several keys are in `rules`."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import AfterValidator, Discriminator, Field, PlainValidator, PrivateAttr, Tag

from riskmon.monitor.openpsa.model import PsaModel
from riskmon.monitor.site import units
from riskmon.monitor.site.alerts import Alerts
from riskmon.monitor.site.defaults import Defaults, Parameter
from riskmon.monitor.site.feeds import Feed, Flag
from riskmon.monitor.site.fields import (
    Count,
    Day,
    Factor,
    Frequency,
    FrequencyLimit,
    GroupRefs,
    Id,
    ManagedDuration,
    ManagedMaintenanceRate,
    ManagedPeriod,
    ManagedProbability,
    ManagedRate,
    Named,
    Number,
    PartRef,
    PartRefs,
    Period,
    Positive,
    Probability,
    Rate,
    Section,
    SiteId,
    Tags,
    Text,
    Words,
    Zone,
    between,
    defined,
    format_2,
    listed,
    may_be_blank,
    one_of,
    positive,
)
from riskmon.monitor.site.pipework import Pipework
from riskmon.monitor.site.releases import Releasing, Surrounded
from riskmon.monitor.site.studies import Cause, Classified, Corrosion, Studied
from riskmon.monitor.site.tags import TAG_MATCHING
from riskmon.monitor.site.vocabulary import BEST_QUALITY, BOX_NUMBERS, DELIVERIES

if TYPE_CHECKING:
    from riskmon.monitor.site.structure import Structure

FORMATS = ("1", "2")

RiskLimit = Annotated[units.Limit, PlainValidator(units.risk_limit)]


class RiskLimits(Section):
    alarm: RiskLimit | None = None
    action: RiskLimit | None = None
    intolerable: RiskLimit | None = None


class FrequencyLimits(Section):
    alarm: FrequencyLimit | None = None
    action: FrequencyLimit | None = None
    intolerable: FrequencyLimit | None = None


class Management(Named):
    reference_quality: Annotated[float, PlainValidator(positive(between(0, BEST_QUALITY)))] = 5.0
    groups: Annotated[dict[Id, Named], may_be_blank] = {}
    credit: Annotated[Flag, format_2] = False  # whether good audits can take risk below the baseline


class Part(Named):
    """A barrier, an event or a gate: anything that evidence can name and a bow-tie can list."""

    group: GroupRefs = []
    tags: Tags = []
    audit_every: Period | None = None
    owner: str | None = None

    @property
    def inputs(self) -> list[str]:
        """The parts directly under this one. A leaf has none."""
        return []


class Recorded(Part):
    """A barrier or an event: a part whose own record of tests, failures and demands is held against its figure."""

    type: Annotated[str | None, format_2] = None
    retired: Annotated[Tags, format_2] = []
    renewed: Annotated[Day | None, format_2] = None


class Measure(Named):
    """Something that stands in for a barrier while that is out, such as an operator posted at a gauge."""

    rrf: Factor


class Barrier(Recorded):
    rrf: Factor | None = None
    gate: PartRef | None = None
    cost: Positive | None = None
    parameter: Parameter = "Qo1"
    population: Count = 1
    test_every: Annotated[Period | None, format_2] = None
    measures: Annotated[dict[Id, Measure], format_2] = {}
    error_factor: Factor | None = None

    @property
    def inputs(self) -> list[str]:
        return [self.gate] if self.gate else []


class Gate(Part):
    all_of: PartRefs = Field([], alias="and")
    any_of: PartRefs = Field([], alias="or")
    negated: PartRefs = Field([], alias="not")
    xor: PartRefs = []
    atleast: Count | None = None
    of: PartRefs = []

    @property
    def operator(self) -> str:
        return (
            "and"
            if self.all_of
            else "or"
            if self.any_of
            else "not"
            if self.negated
            else "xor"
            if self.xor
            else "atleast"
        )

    @property
    def inputs(self) -> list[str]:
        return self.all_of or self.any_of or self.negated or self.xor or self.of


class IncludedGate(Part):
    """A gate of an included file, with what the site file adds to it."""

    _below: list[str] = PrivateAttr([])

    @property
    def inputs(self) -> list[str]:
        return self._below


class Event(Recorded):
    model: str = "fixed"
    error_factor: Factor | None = None


class Fixed(Event):
    probability: Probability


class Tested(Event):
    rate: ManagedRate
    test_every: ManagedPeriod
    repair_time: ManagedDuration = 0.0
    maintenance_rate: ManagedMaintenanceRate = 0.0
    maintenance_time: ManagedDuration = 0.0
    error: ManagedProbability = 0.0
    unrecovered: ManagedProbability = 0.0


class Untested(Event):
    rate: ManagedRate
    exposure: Period


class Nonrepairable(Event):
    rate: ManagedRate
    mission: ManagedPeriod


class Repairable(Event):
    rate: ManagedRate
    repair_time: ManagedDuration


class Human(Event):
    error: ManagedProbability
    unrecovered: ManagedProbability | None = None


class Wall(Event):
    """A corrosion threat's wall, under the threat's id. Its probability is that of being one step from failure."""

    corrosion: Corrosion


EVENT_MODELS: dict[str, type[Event]] = {
    model.__name__.lower(): model for model in (Fixed, Tested, Untested, Nonrepairable, Repairable, Human)
}


def model_of(event: Any) -> str:
    return str(event.get("model") or "fixed") if isinstance(event, dict) else "fixed"


AnyEvent = Annotated[
    Annotated[Fixed, Tag("fixed")]
    | Annotated[Tested, Tag("tested")]
    | Annotated[Untested, Tag("untested")]
    | Annotated[Nonrepairable, Tag("nonrepairable")]
    | Annotated[Repairable, Tag("repairable")]
    | Annotated[Human, Tag("human")],
    Discriminator(model_of),
]


class CommonCauseGroup(Named):
    members: PartRefs
    beta: Probability


class Activity(Named):
    raises: dict[str, Factor] = Field({}, min_length=1)
    routine: Annotated[Flag, format_2] = False
    stops: Annotated[Words, format_2] = []  # bow-ties and threats


class ActionAudit(Section):
    """The score to which an action raises some boxes of a group. A blank means all, as in a feed."""

    group: Annotated[str, defined("group")]
    delivery: Annotated[str, one_of("delivery system", DELIVERIES)] = ""
    box: Annotated[str, one_of("box", BOX_NUMBERS)] = ""
    score: Annotated[float, PlainValidator(between(0, BEST_QUALITY))]


class SiteAction(Named):
    cost: Number
    restores: PartRefs = []
    scores: dict[PartRef, Annotated[float, PlainValidator(between(0, 100))]] = {}
    audits: list[ActionAudit] = []


class Threat(Named):
    frequency: ManagedRate | None = None
    share: Number | None = None
    pipework: Pipework | None = None
    corrosion: Corrosion | None = None
    cause: Annotated[list[Cause], listed] = []
    error_factor: Factor | None = None
    barriers: PartRefs = []
    group: GroupRefs = []


class Consequence(Named, Releasing, Classified):
    severity: Number
    category: str | None = None
    barriers: PartRefs = []
    works: PartRefs = []
    threats: Words = []
    probability: Probability = 1.0
    frequency: Rate | None = None
    target: Annotated[Frequency | None, format_2] = None
    target_per: Annotated[str, one_of("target_per", ("consequence", "threat")), format_2] = "consequence"


class Bowtie(Named):
    frequency: Rate | None = None
    limits: FrequencyLimits = FrequencyLimits()
    threats: dict[Id, Threat] = Field(min_length=1)
    consequences: dict[Id, Consequence] = {}

    @property
    def total_share(self) -> float:
        return sum(threat.share or 0 for threat in self.threats.values())


class ScenarioKey(NamedTuple):
    bowtie: str
    consequence: str
    threat: str | None  # None for all its threats together

    def __str__(self) -> str:
        """Its key among the things that have limits, as in changes of status and alerts."""
        return "/".join(filter(None, ["scenario", *self]))


def _format(written: str) -> str:
    if written not in FORMATS:
        raise ValueError(f"this riskmon reads format 1 or 2, not '{written}'. A later format needs a later riskmon.")
    return written


class Site(Named, Surrounded, Studied):
    harmless_if_blank = ("name", "description", "source", "management", "barriers", "gates", "events", "feeds")

    format: Annotated[str, AfterValidator(_format)]
    id: SiteId
    timezone: Zone = "UTC"
    tag_matching: Annotated[str, one_of("way to match tags", tuple(TAG_MATCHING))] = "exact"
    currency: str = ""
    region: Annotated[str, format_2] = ""
    start: Day
    limits: RiskLimits = RiskLimits.model_validate({"alarm": "2x", "action": "5x", "intolerable": "10x"})
    management: Management = Management()
    defaults: Defaults
    barriers: Annotated[dict[Id, Barrier], may_be_blank] = {}
    gates: Annotated[dict[Id, Gate], may_be_blank] = {}
    events: Annotated[dict[Id, AnyEvent], may_be_blank] = {}
    include: Annotated[list[Text], listed] = []
    common_cause: dict[Id, CommonCauseGroup] = {}
    activities: dict[Id, Activity] = {}
    actions: dict[Id, SiteAction] = {}
    bowties: dict[Id, Bowtie] = Field(min_length=1)
    feeds: Annotated[list[Feed], listed] = []
    alerts: Alerts = Alerts()

    _included: PsaModel = PrivateAttr(default_factory=PsaModel)
    _included_gates: dict[str, IncludedGate] = PrivateAttr({})

    def join(self, model: PsaModel, gates: dict[str, IncludedGate], below: Callable[[str], list[str]]) -> None:
        """Take in an included model. Only the parser calls this, before anything has read the site."""
        self._included, self._included_gates = model, gates
        for id_, gate in gates.items():
            gate._below = below(id_)

    @property
    def learns(self) -> bool:
        """Whether the plant's own record is held against the study, as it is from format 2 on."""
        return self.format != "1"

    @property
    def included(self) -> PsaModel:
        return self._included

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {**self.barriers, **self.events, **self.gates, **self._included_gates, **self.walls}

    @cached_property
    def structure(self) -> "Structure":
        from riskmon.monitor.site.structure import Structure

        return Structure(self)

    @cached_property
    def walls(self) -> dict[str, Wall]:
        return {
            id_: Wall.model_construct(
                name=threat.name,
                model="corrosion",
                group=threat.group,
                tags=[threat.corrosion.tag] if threat.corrosion.tag else [],
                error_factor=1.0,  # the threat's own covers it
                corrosion=threat.corrosion,
            )
            for (_, id_), threat in self.threats.items()
            if threat.corrosion
        }

    @cached_property
    def event_labels(self) -> list[str]:
        """The names of the parts, and then of the common-cause groups."""
        groups = [f"Common cause: {group.name or id_}" for id_, group in self.common_cause.items()]
        return [*map(self.label, self.parts), *groups]

    @cached_property
    def threats(self) -> dict[tuple[str, str], Threat]:
        """Every threat, by the ids of its bow-tie and of itself."""
        return {(bowtie, id_): threat for bowtie, each in self.bowties.items() for id_, threat in each.threats.items()}

    @cached_property
    def consequences(self) -> dict[tuple[str, str], Consequence]:
        return {(bowtie, id_): c for bowtie, each in self.bowties.items() for id_, c in each.consequences.items()}

    @cached_property
    def listed_parts(self) -> set[str]:
        """The parts that stand directly on a line of a bow-tie."""
        preventing = {id_ for key in self.threats for id_ in self.bearing_on(key)}
        return preventing | {id_ for each in self.consequences.values() for id_ in each.barriers + each.works}

    @cached_property
    def recorded(self) -> dict[str, Recorded]:
        """The barriers and events, which are the parts that have a record."""
        return {**self.barriers, **self.events}

    @cached_property
    def scenarios(self) -> list[ScenarioKey]:
        """Those that have a target: a consequence by each of its threats, or by all of them."""
        return [
            ScenarioKey(bowtie, id_, threat)
            for (bowtie, id_), each in self.consequences.items()
            if each.target
            for threat in (self.threats_of(bowtie, id_) if each.target_per == "threat" else [None])
        ]

    def threats_of(self, bowtie: str, consequence: str) -> list[str]:
        return list(dict.fromkeys(self.consequences[bowtie, consequence].threats or self.bowties[bowtie].threats))

    def stopped_by(self, activity: str) -> list[tuple[str, str]]:
        """The threats that an activity stops: each that it names, and all those of each bow-tie that it names."""
        names = self.activities[activity].stops
        return [key for key in self.threats if any(name in (*key, "/".join(key)) for name in names)]

    def bearing_on(self, key: tuple[str, str]) -> list[str]:
        """The parts whose condition moves a threat: its wall or those that judge its pipework, and its barriers."""
        threat = self.threats[key]
        own = [key[1]] if threat.corrosion else threat.pipework.barriers if threat.pipework else []
        return [*own, *threat.barriers]

    def label(self, part: str) -> str:
        return self.parts[part].name or part
