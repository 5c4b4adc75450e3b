"""Rules that join several keys of the site file.

They look at the file as written, so that they are reported together with the faults in single values.
"""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from riskmon.monitor.common.errors import suggestion
from riskmon.monitor.site import units
from riskmon.monitor.site.document import Location
from riskmon.monitor.site.feeds import Faults, FeedKind, feed_faults
from riskmon.monitor.site.fields import NEEDS_FORMAT_2
from riskmon.monitor.site.vocabulary import fold

PART_SECTIONS = ("barriers", "events", "gates")
GATE_KEYS: tuple[str, ...] = ("gate", "and", "or", "not", "xor", "of")
_OPERATORS = ("and", "or", "not", "xor", "atleast")
_MOST_CYCLES = 20


def section(data: Any, *keys: str) -> dict[str, Any]:
    """The mapping at `keys`, or an empty one where the file has something else."""
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return data if isinstance(data, dict) else {}


def broken_rules(data: dict[str, Any], kinds: Mapping[str, FeedKind]) -> Faults:
    walls = [
        ("bowties", bowtie, "threats", id_)
        for bowtie, entry in _entries(data, "bowties")
        for id_, threat in _entries(entry, "threats")
        if "corrosion" in threat
    ]
    parts = [(kind, id_) for kind in (*PART_SECTIONS, "common_cause") for id_ in section(data, kind)]
    yield from _clashing_ids([*parts, *walls])
    yield from _clashing_ids([("management", "groups", id_) for id_ in section(data, "management", "groups")])
    yield from _clashing_ids([("bowties", id_) for id_ in section(data, "bowties")])
    yield from _clashing_ids([(kind, id_) for kind in ("barriers", "actions") for id_ in section(data, kind)])
    for kind, rule in (("barriers", _barrier), ("gates", _gate), ("bowties", _bowtie), ("actions", _action)):
        for id_, entry in _entries(data, kind):
            yield from rule((kind, id_), entry)
    feeds = data["feeds"] if isinstance(data.get("feeds"), list) else []
    for index, feed in enumerate(feeds):
        yield from feed_faults(("feeds", index), section(feed), kinds)
        if (fed := kinds.get(str(section(feed).get("kind")))) and fed.first_format > 1 and data.get("format") == "1":
            yield ("feeds", index, "kind"), NEEDS_FORMAT_2
        elif fed and data.get("format") == "1":
            for key in ("columns", "values", "set"):
                for column in section(feed, key).keys() & {*fed.names} - {*fed.names_in(1)}:
                    yield ("feeds", index, key, column), NEEDS_FORMAT_2
        if feed and feed in feeds[max(index - 100, 0) : index]:
            yield ("feeds", index), "this feed is listed twice, so its rows would count twice. Remove one."
    if data.get("limits") == {}:
        yield ("limits",), "give at least one of alarm, action and intolerable."
    yield from _cycles(data)


def _entries(data: Any, key: str) -> list[tuple[str, dict[str, Any]]]:
    """A table's entries, without those of the wrong shape, which the schema reports."""
    return [(id_, entry or {}) for id_, entry in section(data, key).items() if isinstance(entry, dict | None)]


def ids_in(value: Any) -> list[str]:
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, str)]


def _clashing_ids(places: list[tuple[str, ...]]) -> Faults:
    seen: dict[str, tuple[str, ...]] = {}
    for place in places:
        first = seen.setdefault(fold(place[-1]), place)
        if first != place:
            yield place, f"this id is already used by {'.'.join(first)}, ignoring case and spacing. Rename one."


def _barrier(at: Location, barrier: dict[str, Any]) -> Faults:
    yield from _clashing_ids([(*map(str, at), "measures", id_) for id_ in section(barrier, "measures")])
    if ("rrf" in barrier) == ("gate" in barrier):
        yield at, "a barrier needs either an `rrf` or a `gate`, and not both."
    elif "gate" in barrier:
        for key in barrier.keys() & {"population", "parameter", "error_factor"}:
            yield (*at, key), "this applies only to a barrier with an `rrf`. Remove it."


def _action(at: Location, action: dict[str, Any]) -> Faults:
    if not any(action.get(key) for key in ("restores", "scores", "audits")):
        yield at, "say what this action does, with `restores`, `scores` or `audits`."


def _gate(at: Location, gate: dict[str, Any]) -> Faults:
    operators = [key for key in _OPERATORS if key in gate]
    if len(operators) != 1:
        yield at, f"a gate needs exactly one of: {', '.join(_OPERATORS)}."
        return
    operator = operators[0]
    if (operator == "atleast") != ("of" in gate):
        yield at, "`atleast` and `of` go together, as in {atleast: 2, of: [a, b, c]}."
        return
    key = "of" if operator == "atleast" else operator
    inputs = ids_in(gate[key])
    needed = {"not": 1, "xor": 2}.get(operator)
    if gate[key] is None or isinstance(gate[key], dict):
        return
    if not inputs:
        yield (*at, key), "list the gate's inputs by their ids."
    elif needed and len(inputs) != needed:
        yield (*at, key), f"`{operator}` takes exactly {needed}, and has {len(inputs)}."
    elif operator in ("atleast", "xor") and len(set(inputs)) < len(inputs):
        yield (*at, key), "an input is listed twice, and would count twice. List each once."
    elif operator == "atleast" and _exceeds(gate[operator], len(inputs)):
        yield (*at, operator), f"the gate has only {len(inputs)} inputs, so it could never fail."


def _exceeds(written: Any, most: int) -> bool:
    try:
        return units.number(written) > most
    except ValueError:
        return False


def _bowtie(at: Location, bowtie: dict[str, Any]) -> Faults:
    threats = section(bowtie, "threats")
    yield from _clashing_ids([(*map(str, at), "threats", id_) for id_ in threats])
    for id_, threat in _entries(bowtie, "threats"):
        sources = [key for key in ("frequency", "share", "pipework", "corrosion") if key in threat]
        if len(sources) > 1 and sources[-1] != "share":
            yield (*at, "threats", id_), f"`{sources[-1]}` gives the threat its frequency. Remove `{sources[0]}`."
        elif len(sources) != 1:
            yield (*at, "threats", id_), "a threat needs either a `frequency` or a `share`, and not both."
        elif "share" in threat and "frequency" not in bowtie:
            yield (*at, "threats", id_, "share"), "a share needs the bow-tie to have a `frequency` to share out."
    for id_, consequence in _entries(bowtie, "consequences"):
        place = (*at, "consequences", id_)
        if "frequency" in consequence and "probability" in consequence:
            yield place, "give either a `probability` or a `frequency`, and not both."
        if "target_per" in consequence and "target" not in consequence:
            yield (*place, "target_per"), "this says what the `target` is for, and there is none. Add it."
        for index, threat_id in enumerate(ids_in(consequence.get("threats"))):
            if threat_id not in threats:
                yield (*place, "threats", index), f"unknown threat '{threat_id}'. {suggestion(threat_id, threats)}"


def common_cause_faults(data: dict[str, Any], gates: Container[str]) -> Faults:
    """Faults in the common-cause groups. `gates` are the parts that have others under them."""
    groups: dict[str, str] = {}
    for id_, group in _entries(data, "common_cause"):
        members = ids_in(group.get("members"))
        if group.get("members") is not None and len(members) < 2:
            yield ("common_cause", id_, "members"), "a group needs at least two members."
        for index, member in enumerate(members):
            place = ("common_cause", id_, "members", index)
            if member in gates or "gate" in section(data, "barriers", member):
                yield place, f"'{member}' is a gate. List the events under it instead."
            elif member in groups:
                yield place, f"'{member}' is already a member of '{groups[member]}', and can be so only once."
            groups.setdefault(member, id_)


def activity_faults(data: dict[str, Any], leaves: Iterable[str]) -> Faults:
    """Faults in the activities. `leaves` are the events, and the barriers with an RRF."""
    yield from _clashing_ids([("activities", id_) for id_ in section(data, "activities")])
    threats = [
        (bowtie, id_) for bowtie in section(data, "bowties") for id_ in section(data, "bowties", bowtie, "threats")
    ]
    meanings = Counter([*leaves, *(id_ for _, id_ in threats), *map("/".join, threats)])
    units_ = Counter([*section(data, "bowties"), *(id_ for _, id_ in threats), *map("/".join, threats)])
    for id_, activity in _entries(data, "activities"):
        if not activity.keys() & {"raises", "stops"} or activity.get("stops") == []:
            yield ("activities", id_), "`raises` is missing. An activity needs that or, in format 2, `stops`."
        for index, name in enumerate(ids_in(activity.get("stops"))):
            stop = ("activities", id_, "stops", index)
            if not units_[name]:
                yield stop, f"'{name}' is no bow-tie or threat. {suggestion(name, units_)}"
            elif units_[name] > 1:
                yield stop, f"'{name}' names {units_[name]} things. Write a threat as bowtie/{name}, or rename one."
        for name in section(activity, "raises"):
            place = ("activities", id_, "raises", name)
            if not meanings[name]:
                yield place, f"'{name}' is no threat, event or barrier with an `rrf`. {suggestion(name, meanings)}"
            elif meanings[name] > 1:
                yield place, f"'{name}' names {meanings[name]} things. Write a threat as bowtie/{name}, or rename one."


def _cycles(data: dict[str, Any]) -> Faults:
    kinds = {id_: kind for kind in ("barriers", "gates") for id_ in section(data, kind)}
    inputs = {
        id_: [each for key in GATE_KEYS for each in ids_in(section(data, kind, id_).get(key))]
        for id_, kind in kinds.items()
    }
    for _ in range(_MOST_CYCLES):
        try:
            TopologicalSorter(inputs).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            yield (kinds[cycle[0]], cycle[0]), f"these gates form a cycle: {' -> '.join(cycle)}. Remove one link."
            inputs[cycle[0]] = [each for each in inputs[cycle[0]] if each != cycle[1]]
        else:
            return
