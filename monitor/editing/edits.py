"""What the editor does to a site file's data. Whether the result is a valid site is judged afterwards."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import BaseModel

from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing.keys import form_keys, is_list
from riskmon.monitor.editing.rewriting import Data, data_of, swapped
from riskmon.monitor.editing.templates import add_part, new_id
from riskmon.monitor.editing.typed import typed_list
from riskmon.monitor.guard.site_data import listed
from riskmon.monitor.site import schema
from riskmon.monitor.site.rules import PART_SECTIONS, section

SIDES = ("threats", "consequences")

_OF_A_RATED_BARRIER = ("rrf", "population", "test_every")


@dataclass(frozen=True)
class Entry:
    """A mapping in the site file that has a form: the site, its limits, a bow-tie, a line of one, or a part."""

    path: tuple[str, ...]
    schema: type[BaseModel]
    values: Data

    @property
    def name(self) -> str:
        return str(self.values.get("name") or (self.path[-1] if self.path else "The site"))

    @property
    def texts(self) -> dict[str, str]:
        """Its keys that a form can hold. One that is a range or a table is left to the text."""
        hidden = _OF_A_RATED_BARRIER if "gate" in self.values else ()
        found = {key: self.values.get(key) for key in form_keys(self.schema) if key not in hidden}
        return {
            key: "; ".join(listed(value))
            for key, value in found.items()
            if not isinstance(value, dict) and (is_list(self.schema, key) or not isinstance(value, list))
        }

    def set(self, given: Mapping[str, str]) -> None:
        for key, before in self.texts.items():
            if (text := given[key]) == " ".join(before.split()):
                continue
            if not text:
                self.values.pop(key)
            elif is_list(self.schema, key):
                self.values[key] = typed_list(text, listed(self.values.get(key)))
            else:
                self.values[key] = text


def entry_at(data: Data, address: str) -> Entry:
    """`address` is a path with slashes, such as `barriers/trip`, or `site`."""
    path = () if address == "site" else tuple(address.split("/"))
    values = section(data, *path)
    kind: type[BaseModel] | None = None
    match path:
        case ():
            kind = schema.Site
        case ("limits",):
            shipped = {"alarm": "2x", "action": "5x", "intolerable": "10x"}
            kind, values = schema.RiskLimits, data.setdefault("limits", shipped)
        case ("barriers" | "gates" | "bowties" as key, _):
            kind = {"barriers": schema.Barrier, "gates": schema.Gate, "bowties": schema.Bowtie}[key]  # type: ignore[assignment]
        case ("events", _):
            kind = schema.EVENT_MODELS.get(schema.model_of(values))
        case ("bowties", _, "threats" | "consequences" as side, _):
            kind = schema.Threat if side == "threats" else schema.Consequence
    if kind is None or not values:
        raise refusal("this has no form here. It may have been removed, or be part of an included file.")
    return Entry(path, kind, values)


def address_of(data: Data, part: str) -> str:
    return next((f"{kind}/{part}" for kind in PART_SECTIONS if part in section(data, kind)), f"gates/{part}")


def per_year(text: str) -> str:
    """A frequency that was asked for in times a year."""
    return text + " /y" * bool(re.fullmatch(r"[\d.eE+-]+", text))


def add_barrier(data: Data, line: Entry, after: str, known: str, name: str, rrf: str) -> None:
    """Put a `known` part, or else a new barrier, on a line: after another, or at its end."""
    if bool(known) == bool(name or rrf) or bool(name) != bool(rrf):
        raise refusal("either choose a barrier that the site has, or give a new one's name and risk reduction factor.")
    on_line = listed(line.values.get("barriers"))
    if known in on_line:
        raise refusal("that barrier is on this line already.")
    id_ = known or add_part(data, "barriers", name, {"name": name, "rrf": rrf})
    on_line.insert(on_line.index(after) + 1 if after in on_line else len(on_line), id_)
    line.values["barriers"] = on_line


def move_barrier(line: Entry, id_: str, by: int) -> None:
    on_line = listed(line.values.get("barriers"))
    if id_ not in on_line or not 0 <= (place := on_line.index(id_) + by) < len(on_line):
        raise refusal("it can go no further that way.")
    on_line.remove(id_)
    on_line.insert(place, id_)


def line_moved(text: str, address: str, by: int) -> str:
    """A site file's text with a threat or a consequence moved up or down. Order is no part of its data."""
    *above, id_ = entry_at(data := data_of(text), address).path or ("",)
    ids = list(section(data, *above)) if above[-1:] in (["threats"], ["consequences"]) else []
    if not ids or not 0 <= (place := ids.index(id_) + by) < len(ids):
        raise refusal("it can go no further that way.")
    return swapped(text, above, id_, ids[place])


def take_off(data: Data, line: Entry, id_: str) -> None:
    """Take a part off a line. A simple barrier that nothing else names leaves the site too."""
    for key in ("barriers", "works"):
        if id_ in (on_line := listed(line.values.get(key))):
            line.values[key] = [each for each in on_line if each != id_]
    if "rrf" in section(data, "barriers", id_) and json.dumps(data).count(json.dumps(id_)) == 1:
        del data["barriers"][id_]


def add_threat(data: Data, bowtie: Entry, name: str, frequency: str, leads_to: str) -> None:
    """It leads to one consequence, and to any others that follow from every threat."""
    id_ = new_id(name, (each for other in data["bowties"].values() for each in section(other, "threats")))
    bowtie.values["threats"][id_] = {"name": name, "frequency": per_year(frequency)}
    if own := listed((outcome := section(bowtie.values, "consequences", leads_to)).get("threats")):
        outcome["threats"] = [*own, id_]


def add_consequence(bowtie: Entry, name: str, severity: str) -> None:
    others = section(bowtie.values, "consequences")
    bowtie.values["consequences"] = others | {new_id(name, others): {"name": name, "severity": severity}}


def add_bowtie(data: Data, given: Mapping[str, str]) -> str:
    id_ = new_id(given["name"], data["bowties"])
    data["bowties"][id_] = {"name": given["name"], "threats": {}}
    add_threat(data, bowtie := entry_at(data, f"bowties/{id_}"), given["threat"], given["frequency"], "")
    add_consequence(bowtie, given["consequence"], given["severity"])
    return id_


def remove(data: Data, entry: Entry) -> list[str]:
    """Remove a bow-tie or a line. Gives the names of the consequences that only it led to, which go with it."""
    if entry.path[:1] != ("bowties",):
        raise refusal("only a bow-tie, a threat or a consequence can be removed here.")
    holder = section(data, *entry.path[:-1])
    if len(holder) == 1 and entry.path[-2] != "consequences":
        raise refusal("it is the last one. Add another first, or remove its whole bow-tie.")
    del holder[entry.path[-1]]
    outcomes = section(data, *entry.path[:2], "consequences") if entry.schema is schema.Threat else {}
    gone = []
    for id_, outcome in list(outcomes.items()):
        if entry.path[-1] in (own := listed(outcome.get("threats"))):
            outcome["threats"] = [each for each in own if each != entry.path[-1]]
            if not outcome["threats"]:
                gone.append(outcomes.pop(id_).get("name") or id_)
    return gone
