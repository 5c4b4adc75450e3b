"""Units that are stopped, or are to be: when each starts again, and what would still be out or overdue on it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from riskmon.monitor.common import wording
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.question import Figure
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.stops import units_named
from riskmon.monitor.results.trail import open_items
from riskmon.monitor.site.schema import Site

_MOST = 10


@dataclass(frozen=True)
class Restart:
    activity: str
    units: str
    at: datetime
    figure: Figure  # of the site at that moment
    open_items: pd.DataFrame

    @property
    def told(self) -> str:
        left = wording.count(len(self.open_items), "thing") if len(self.open_items) else "nothing"
        return (
            f"{self.units} starts again on {wording.instant(self.at)}. If nothing is done, {left} on it will be out or"
            f" overdue, and risk will be {self.figure}."
        )

    @property
    def document(self) -> dict[str, Any]:
        items = self.open_items[["part", "item", "state"]].rename(columns={"part": "target"}).to_dict("records")
        figure = {"times_baseline": self.figure.multiple, "worst_status": self.figure.status}
        return {"activity": self.activity, "at": self.at.isoformat(), **figure, "open": items}


def restarts(results: Results, future: History) -> list[Restart]:
    """Those of each stop that holds now or begins in the `future`, however late it ends. The earliest come first."""
    spells, site = future.activities, results.site
    found: list[Restart] = []
    ahead = np.flatnonzero(spells.restart > np.maximum(spells.start, results.moment))
    for at, number in sorted({(float(spells.restart[k]), int(spells.activity[k])) for k in ahead}):
        if len(found) < _MOST and not (spells.stopping(at) & (spells.activity == number)).any():
            activity = list(site.activities)[number]
            then = Results(results.model, future.evidence, at, results.now.timeline.management.checkpoint)
            items = open_items(then)
            items = items[items["part"].isin(_parts_on(site, activity))]
            found.append(Restart(activity, units_named(site, activity), results.calendar.local(at), then.figure, items))
    return found


def _parts_on(site: Site, activity: str) -> set[str]:
    """All that guards the threats that an activity stops, or limits their consequences."""
    threats, structure = site.stopped_by(activity), site.structure
    listed = {id_ for key in threats for id_ in site.bearing_on(key)}
    for (bowtie, id_), each in site.consequences.items():
        if any((bowtie, threat) in threats for threat in site.threats_of(bowtie, id_)):
            listed |= {*each.barriers, *each.works}
    within = {part for id_ in listed for part in structure.within(structure.number[id_]).tolist()}
    return {structure.ids[each] for part in within for each in (part, *structure.above[part])}
