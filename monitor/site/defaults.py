"""The method's constants: the shipped values, with those that a site file replaces."""

from functools import cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.site.document import Document
from riskmon.monitor.site.fields import (
    Count,
    Factor,
    Number,
    Period,
    Positive,
    Rate,
    Section,
    between,
    one_of,
    positive,
)
from riskmon.monitor.site.vocabulary import BOX_NUMBERS, DELIVERIES, LEVELS, PARAMETERS


def _sums_to_one(shares: dict[str, float]) -> dict[str, float]:
    if abs(sum(shares.values()) - 1) > 1e-9:
        raise ValueError(f"these sum to {sum(shares.values()):g}, and must sum to 1.")
    return shares


def _rising(multiples: dict[str, float]) -> dict[str, float]:
    if (ordered := [multiples[level] for level in LEVELS[1:]]) != sorted(ordered):
        raise ValueError("these must rise from alarm to intolerable.")
    return multiples


BoxName = Annotated[str, one_of("box", BOX_NUMBERS)]
Parameter = Annotated[str, one_of("parameter", PARAMETERS)]
BoxShares = Annotated[dict[BoxName, Number], AfterValidator(_sums_to_one)]
DeliveryShares = Annotated[
    dict[Annotated[str, one_of("delivery system", DELIVERIES)], Number], AfterValidator(_sums_to_one)
]
Multiples = Annotated[dict[Annotated[str, one_of("level", LEVELS[1:])], Positive], AfterValidator(_rising)]


class BoxRule(Section):
    """A box's row in each of the matrices K, C and B."""

    own: Annotated[float, PlainValidator(positive(between(0, 1)))]
    inputs: BoxShares = {}
    drifts_toward: BoxShares

    @model_validator(mode="after")
    def _has_inputs(self) -> Self:
        if self.own < 1 and not self.inputs:
            raise ValueError("`own` is below 1, so `inputs` must say where the rest of the output comes from.")
        return self


class Defaults(Section):
    half_life: Period
    score_words: dict[str, Annotated[float, PlainValidator(between(0, 100))]]
    outage_budget: Period
    error_factor: Factor
    incident_window: Period
    incident_prior: Positive
    incident_points: dict[Annotated[str, one_of("tier", ("1", "2", "3", "4"))], Number]
    record_windows: Annotated[list[Period], Field(min_length=1, max_length=4)]
    record_prior: Positive
    record_prior_slope: Number
    test_grace: Factor
    target_multiples: Multiples
    baseline_multiples: Multiples
    measure_rrf: Factor
    measure_lasts: Period
    measure_factor: Factor
    stop_lasts: Period
    backlog_points: Number
    backlog_floor: Count
    hold_share: Annotated[float, PlainValidator(between(0, 1))]
    hold_rows: Number
    questioned_fall: Annotated[float, PlainValidator(between(0, 1))]
    drift_rate: Rate
    spans: dict[Parameter, Factor]
    boxes: dict[BoxName, BoxRule]
    weights: dict[Parameter, DeliveryShares]


@cache
def shipped_defaults() -> dict[str, Any]:
    """The shipped values, as they are written."""
    return dict(Document((CONFIG / "defaults.yaml").read_text(encoding="utf-8"), "defaults.yaml").data)


def with_shipped(own: Any) -> Any:
    """A site's own `defaults` laid over the shipped ones. In a table, it replaces only the entries that it gives."""
    if not isinstance(own, dict | None):
        return own
    merged = dict(shipped_defaults())
    for key, value in (own or {}).items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both_tables else value
    return merged
