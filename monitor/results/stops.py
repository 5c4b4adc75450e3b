"""What a reader must know of the site's modes: units that are taken to be stopped, and limits that are lifted."""

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.results.snapshot import Results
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
        is_throughput = max(site.activities[id_].raises.values(), default=1) == 1
        lifts = f"{site.activities[id_].name or id_} lifts the limits, and"
        if spells.factor[k] > _LIKELY_FACTOR:
            found.append(f"{lifts} its row has the factor {spells.factor[k]:g} ({_source(results, spells.row[k])}).")
        elif lasted > _LIKELY_DAYS * SECONDS_A_DAY and not is_throughput:
            found.append(f"{lifts} has gone on for {wording.span(lasted)} ({_source(results, spells.row[k])}).")
    return found


def started_while_stopped(results: Results) -> list[str]:
    """A sentence for each routine activity, such as a start-up, that is under way on threats taken to be stopped."""
    spells, site, model, found = results.now.history.activities, results.site, results.model, []
    stopped = {each for k in spells.activity[spells.stopping(results.moment)].tolist() for each in model.stops[k]}
    for k in np.flatnonzero(spells.at(results.moment) & model.is_routine[spells.activity]).tolist():
        id_, raises = list(site.activities)[spells.activity[k]], model.raises[spells.activity[k]]
        threats = {each for each, factor in raises.items() if factor > 1 and each >= model.layout.threat_inputs.start}
        if threats and threats <= stopped:
            name, source = site.activities[id_].name or id_, _source(results, spells.row[k])
            found.append(f"{name} is under way ({source}) on a unit that is still taken to be stopped.")
    return found


def _source(results: Results, row: int) -> str:
    records = results.evidence.records["activities"]
    return f"{records.text('file')[row]}:{records.text('line')[row]}"
