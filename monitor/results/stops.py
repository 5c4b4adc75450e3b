"""What a reader must know of the site's modes: units that are taken to be stopped, and limits that are lifted."""

from collections.abc import Iterator

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.units import SECONDS_A_DAY

_LIKELY_FACTOR, _LIKELY_DAYS = 10, 7  # the most for a routine activity: our own judgement


def _what_stops(site: Site, activity: str) -> str:
    """Each bow-tie that an activity stops whole, and any other threats."""
    threats, names = site.stopped_by(activity), []
    for id_, bowtie in site.bowties.items():
        own = [bowtie.threats[threat].name or threat for each, threat in threats if each == id_]
        names += [bowtie.name or id_] if len(own) == len(bowtie.threats) else own
    return wording.some(names, 3)


def stopped_units(results: Results) -> list[str]:
    """A sentence for each stop that holds."""
    spells, site, found = results.now.history.activities, results.site, []
    for k in np.flatnonzero(spells.stopping(results.moment)).tolist():
        id_, approver = (
            list(site.activities)[spells.activity[k]],
            results.evidence.records["activities"].text("approver"),
        )
        until = wording.ending(results.calendar.local(spells.restart[k]))
        found.append(
            f"{site.activities[id_].name or id_}: the unit is taken to be stopped until {until}, as approved by"
            f" {approver[spells.row[k]]}. No risk is counted from {_what_stops(site, id_)}."
        )
    return list(dict.fromkeys(found))


def unearned_stops(results: Results) -> list[str]:
    """A sentence for each row that says a unit is stopped now, where the figure takes it to be running."""
    spells, site, found = results.now.history.activities, results.site, []
    for k in np.flatnonzero(spells.at(results.moment) & ~spells.stopping(results.moment)).tolist():
        id_, row = list(site.activities)[spells.activity[k]], spells.row[k]
        if site.activities[id_].stops:
            cause = "its row needs both an `approver` and an `end`"
            if spells.restart[k] > spells.start[k]:
                cause = f"a stop counts for {wording.count(site.defaults.stop_lasts, 'day')} at most"
            name = site.activities[id_].name or id_
            found.append(f"{name}: the unit is taken to be running, since {cause} ({_source(results, row)}).")
    return found


def doubtful_lifts(results: Results) -> list[str]:
    """A sentence for each row that lifts the limits now, and looks forgotten or mistyped."""
    spells, site, found = results.now.history.activities, results.site, []
    for k in np.flatnonzero(spells.at(results.moment) & results.model.is_routine[spells.activity]).tolist():
        id_, lasted = list(site.activities)[spells.activity[k]], results.moment - spells.start[k]
        lifts = f"{site.activities[id_].name or id_} lifts the limits, and"
        if spells.factor[k] > _LIKELY_FACTOR:
            found.append(f"{lifts} its row has the factor {spells.factor[k]:g} ({_source(results, spells.row[k])}).")
        elif lasted > _LIKELY_DAYS * SECONDS_A_DAY and not _is_throughput(results.model, spells.activity[k]):
            found.append(f"{lifts} has gone on for {wording.span(lasted)} ({_source(results, spells.row[k])}).")
    return found


def signs_of_running(results: Results) -> Iterator[str]:
    """A sentence for each row that tells of operation on threats that are taken to be stopped.

    Draining a unit can call on its barriers, so on a stop's first day only a routine activity tells.
    """
    history, site, model = results.now.history, results.site, results.model
    spells, structure, demands = history.activities, model.structure, results.evidence.records["demands"]
    if not (stopping := np.flatnonzero(spells.stopping(results.moment)).tolist()):
        return

    def is_stopped(inputs: set[int], day: int | None) -> bool:
        own = [k for k in stopping if day is None or results.calendar.day_of(spells.start[k]) < day]
        return bool(inputs) and inputs <= {each for k in own for each in model.stops[spells.activity[k]]}

    for k in np.flatnonzero(spells.at(results.moment)).tolist():
        activity = spells.activity[k]
        id_, tells, day = list(site.activities)[activity], model.is_routine[activity], None
        if _is_throughput(model, activity):
            tells, day = spells.factor[k] > 1, results.calendar.day_of(spells.start[k])
        if tells and is_stopped(threats_raised(model, activity), day):
            name, source = site.activities[id_].name or id_, _source(results, spells.row[k])
            yield f"{name} is under way ({source}) on a unit that is still taken to be stopped."
    real = history.begun("demands") & ~demands.is_one_of("outcome", "spurious")
    real &= demands.instants["date"] > spells.start[stopping].min()
    for row, subject in zip(*demands.hits_among(real), strict=True):
        part = int(results.evidence.part_of_subject[subject])
        threats = {int(t) for each in (part, *structure.above[part]) for t in structure.threats_listing[each]}
        if is_stopped({model.layout.threat_inputs.start + each for each in threats}, demands.days["date"][row]):
            name, source = site.label(structure.ids[part]), _source(results, row, "demands")
            yield f"{name} was called on ({source}) while its unit is taken to be stopped."


def threats_raised(model: Model, activity: int) -> set[int]:
    """As inputs of the circuit. Throughput raises all that it names, and any other activity those above 1."""
    threats = {e: factor for e, factor in model.raises[activity].items() if e >= model.layout.threat_inputs.start}
    return set(threats) if _is_throughput(model, activity) else {e for e, factor in threats.items() if factor > 1}


def _is_throughput(model: Model, activity: int) -> bool:
    return max(model.raises[activity].values(), default=1) == 1


def _source(results: Results, row: int, kind: str = "activities") -> str:
    records = results.evidence.records[kind]
    return f"{records.text('file')[row]}:{records.text('line')[row]}"
