"""The outages, activities and approved deferrals that lie ahead, each as one bar of the schedule."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.evidence.approvals import DEFERRAL
from riskmon.monitor.evidence.covers import Cover
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.results.subjects import subject_name

OUTAGE, FAILURE, ACTIVITY, ROUTINE, STOP = "outage", "failure", "activity", "routine activity", "stop"


@dataclass(frozen=True, kw_only=True)
class Bar:
    key: str = ""  # names it in an address, for as long as its row keeps its id, its subject and its start
    sort: str
    name: str
    start: float
    end: float  # infinite where none is planned
    kind: str = ""  # of its row, if it has one
    row: int = -1
    id: str = ""
    reason: str = ""
    spells: tuple[int, ...] = ()  # its positions among the outages, or after those among the activities
    covers: tuple[Cover, ...] = ()
    stops_until: float | None = None  # for a stop: when its units count as running again

    @property
    def expires(self) -> float | None:
        """When the last permission for it ends."""
        return max((each.expires for each in self.covers), default=None)

    def why_fixed(self, now: float) -> str:
        """Why it cannot be moved, or a blank."""
        if self.sort == DEFERRAL:
            return "it is an approval, and no planned work"
        return "it has begun" if self.start <= now else "it has no end" if math.isinf(self.end) else ""


def find_bars(future: History, now: float) -> list[Bar]:
    """Those that have not ended by `now`. The planned come first, by their starts, and then those under way."""
    seen: Counter[object] = Counter()
    bars = []
    for bar in (*_outages(future, now), *_activities(future), *_deferrals(future)):
        if bar.end > max(now, bar.start):
            about = future.evidence.records[bar.kind].text(KINDS[bar.kind].about)[bar.row] if bar.kind else bar.name
            seen[identity := (bar.kind, bar.id, about, bar.start)] += 1
            bars.append(replace(bar, key=hashlib.sha256(repr((identity, seen[identity])).encode()).hexdigest()[:10]))
    return sorted(bars, key=lambda bar: (bar.start <= now, abs(bar.start - now)))


def _outages(future: History, now: float) -> Iterator[Bar]:
    evidence, outages, by_row, covers = future.evidence, future.outages, defaultdict(list), defaultdict(list)
    for k in np.flatnonzero(outages.end > now).tolist():
        by_row[outages.kind[k], int(outages.row[k])].append(k)
    for cover in future.covers:
        covers[cover.outage].append(cover)
    for (kind, row), own in by_row.items():
        records, failed = evidence.records[kind], outages.failed[own[0]]
        yield Bar(
            sort=FAILURE if failed else OUTAGE,
            name=wording.some([subject_name(evidence, outages.subject[k]) for k in own], 2),
            start=float(outages.start[own[0]]),
            end=float(outages.end[own].max()),
            kind=kind,
            row=row,
            id=records.text("id")[row],
            reason="" if failed else records.text("reason")[row],
            spells=tuple(own),
            covers=tuple(cover for k in own for cover in covers[k]),
        )


def _activities(future: History) -> Iterator[Bar]:
    spells, listed = future.activities, list(future.evidence.site.activities.items())
    for k, row in enumerate(spells.row.tolist()):
        id_, activity = listed[spells.activity[k]]
        yield Bar(
            sort=STOP if activity.stops else ROUTINE if activity.routine else ACTIVITY,
            name=activity.name or id_,
            start=float(spells.start[k]),
            end=float(spells.end[k]),
            kind="activities",
            row=row,
            id=future.evidence.records["activities"].text("id")[row],
            spells=(len(future.outages.row) + k,),
            stops_until=float(spells.restart[k]) if activity.stops else None,
        )


def _deferrals(future: History) -> Iterator[Bar]:
    site = future.evidence.site
    for each in future.evidence.approvals:
        if each.sort == DEFERRAL and each.start <= future.moment:
            name = site.label(each.target) if each.target in site.parts else each.target
            cover = Cover(-1, "", 1, each.approver, each.start, each.end, each)
            id_ = f"assessment-{each.number}"
            yield Bar(sort=DEFERRAL, name=name, start=each.start, end=each.end, id=id_, covers=(cover,))
