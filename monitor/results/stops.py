"""Which units are taken to be stopped, and the rows that claim a stop and earn none."""

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.schema import Site


def units_named(site: Site, activity: str) -> str:
    """What an activity stops: each bow-tie that it stops whole, and any other threats."""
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
        until = wording.instant(results.calendar.local(spells.restart[k]))
        found.append(
            f"{units_named(site, id_)} is taken to be stopped until {until}, and adds no risk"
            f" ({site.activities[id_].name or id_}, approved by {approver[spells.row[k]]})."
        )
    return list(dict.fromkeys(found))


def unearned_stops(results: Results) -> list[str]:
    """A sentence for each row that says a unit is stopped now, where the figure takes it to be running."""
    spells, site, records = results.now.history.activities, results.site, results.evidence.records["activities"]
    found = []
    for k in np.flatnonzero(spells.at(results.moment) & ~spells.stopping(results.moment)).tolist():
        id_, row = list(site.activities)[spells.activity[k]], spells.row[k]
        if site.activities[id_].stops:
            cause = "its row needs both an `approver` and an `end`"
            if spells.restart[k] > spells.start[k]:
                cause = f"a stop counts for {wording.count(site.defaults.stop_lasts, 'day')} at most"
            source = f"{records.text('file')[row]}:{records.text('line')[row]}"
            found.append(f"{units_named(site, id_)} is taken to be running, since {cause} ({source}).")
    return found
