"""The site file's keys in words, for forms and reviews, and its schema for editors' completion."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from riskmon.monitor.site.schema import Site

# A key has one meaning wherever it stands, so one label and one description.
KEYS = {
    "name": ("Name", "What screens and reports call it"),
    "rrf": ("Risk reduction factor", "It stops all but one demand in this many: 1 / PFD"),
    "frequency": ("Frequency", "How often it arises, with its unit, as in 0.1 /y"),
    "share": ("Share", "Its part of the bow-tie's frequency, in place of a frequency of its own"),
    "severity": ("Severity", "Its weight against the others: twice the number is twice as bad"),
    "probability": ("Probability", "From 0 to 1"),
    "rate": ("Failure rate", "With its unit, as in 2e-6 /h"),
    "target": ("Target", "The tolerable frequency, as in 1e-5 /y"),
    "threats": ("Threats", "The ids of the threats that lead to it. With none, all do"),
    "test_every": ("Test interval", "As in 1 y. An item that nobody tests then counts against it"),
    "repair_time": ("Repair time", "As in 8 h"),
    "population": ("Items", "How many like items it stands for"),
    "tags": ("Tags", "What the exports call its items. A * stands for any characters"),
    "audit_every": ("Audit interval", "As in 6 mo"),
    "cost": ("Cost", "What it takes to improve it by a tenth"),
    "owner": ("Owner", "Who looks after it"),
    "timezone": ("Time zone", "Where the plant is, as in Europe/London"),
    "start": ("First day", "The first day of the trend, as in 2025-01-31"),
    "currency": ("Currency", "As in GBP"),
    "type": ("Type", "Barriers of one type are compared across the fleet, as in relief valve"),
    "work_hours": ("Work hours", "By staff and contractors, for incident rates, as in 400000 /y"),
    "region": ("Region", "For the fleet's views"),
    "alarm": ("Alarm limit", "A multiple of the baseline, as in 2x"),
    "action": ("Action limit", "A multiple of the baseline, as in 5x"),
    "intolerable": ("Intolerable limit", "A multiple of the baseline, as in 10x"),
    "source": ("Source", "Where its figure comes from"),
    "description": ("Description", "Any note"),
}
NUMBERS = {"rrf", "frequency", "share", "severity", "probability", "rate", "target", "population", "cost", "work_hours"}
NUMBERS |= {"test_every", "repair_time", "audit_every", "alarm", "action", "intolerable"}
_WRITTEN_AS_TEXT = {
    "format": "The version of the method: 2 for a new site",
    "id": "What addresses and the store call the site. It never changes",
    "limits": "The figures at which the status becomes alarm, action and intolerable",
    "barriers": "Barriers, by id. On a line of a bow-tie: those that must all fail",
    "works": "The barriers that must not fail, for this to be the outcome",
    "gate": "The gate whose failure is the barrier's, in place of an rrf",
    "gates": "Fault tree gates, by id: and, or, not, xor, or atleast with of",
    "events": "Basic events, by id",
    "bowties": "Losses of containment, by id, each with its threats and consequences",
    "consequences": "What can follow the loss of containment, by id",
    "feeds": "Where the evidence comes from",
    "alerts": "Who is told what, and how",
    "group": "The management groups that look after it",
    "tag_matching": "exact, or loose to ignore separators and match the end of a functional location",
}
_SCALARS = ["string", "number", "boolean", "null"]  # the schema decides what a scalar means, so YAML's guess is free


def label_of(key: str) -> str:
    return KEYS[key][0].lower() if key in KEYS else key.replace("_", " ")


def form_keys(schema: type[BaseModel]) -> list[str]:
    """The keys of a section that a form can hold, in the order of KEYS."""
    tables = {name for name, field in schema.model_fields.items() if get_origin(field.annotation) is dict}
    return [key for key in KEYS if key in schema.model_fields.keys() - tables]


def is_list(schema: type[BaseModel], key: str) -> bool:
    return get_origin(schema.model_fields[key].annotation) is list


def json_schema() -> dict[str, Any]:
    """The keys of a site file, as JSON Schema. `riskmon check` judges the values and the rules that join them."""
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "riskmon site file"} | _shape(Site)


def _shape(annotation: Any) -> dict[str, Any]:
    kinds = [each for each in _alternatives(annotation) if each is not type(None)]
    if all(isinstance(each, type) and issubclass(each, BaseModel) for each in kinds):
        properties: dict[str, Any] = {"<<": {}}  # which merges in an anchored mapping
        for name, field in (item for each in kinds for item in each.model_fields.items()):
            about = (
                KEYS[name][1]
                if name in KEYS and get_origin(field.annotation) is not dict
                else _WRITTEN_AS_TEXT.get(name)
            )
            properties[field.alias or name] = _shape(field.annotation) | ({"description": f"{about}."} if about else {})
        return {"properties": properties, "additionalProperties": False}
    if len(kinds) == 1 and get_origin(kinds[0]) is dict:
        return {"type": ["object", "string", "null"], "additionalProperties": _shape(get_args(kinds[0])[1])}
    if len(kinds) == 1 and get_origin(kinds[0]) is list:
        return {"type": ["array", *_SCALARS], "items": _shape(get_args(kinds[0])[0])}
    return {"type": _SCALARS} if kinds in ([str], [bool], [int]) else {}


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for each in get_args(annotation):
            yield from _alternatives(each)
    else:
        yield annotation
