"""Assessed outages: who approved each, under which compensating measure, and for how long."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.evidence.approvals import OUTAGE, Approval
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.outages import Outages
from riskmon.monitor.site.schema import Barrier, Event, Measure, Site
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import fold

_TERMS = ("measure", "approver", "expires")


@dataclass(frozen=True)
class Cover:
    """The terms on which one outage may go on. They include their start, and not their end."""

    outage: int  # its position among the outages
    measure: str  # its name, or a blank
    rrf: float  # 1 with no measure
    approver: str
    start: float
    expires: float  # the outage may end sooner
    approval: Approval | None  # None where the outage's own row gives the terms

    def holds(self, moment: float) -> bool:
        return self.start <= moment < self.expires


def measures_for(site: Site, part: int) -> dict[str, Measure]:
    """By id: a barrier's own, or for an event those of every barrier above it. Of several with one id, the weakest."""
    structure = site.structure
    above = sorted(structure.above[part]) if isinstance(structure.parts[part], Event) else []
    barriers = [structure.parts[each] for each in (part, *above)]
    offered = [pair for each in barriers if isinstance(each, Barrier) for pair in each.measures.items()]
    return {id_: min((m for other, m in offered if other == id_), key=lambda m: m.rrf) for id_, _ in offered}


def measure_named(site: Site, part: int, text: str) -> tuple[str, float] | None:
    """The name and the risk reduction factor of the measure that a text names, by its id or its name."""
    named = [
        (m.name or id_, m.rrf)
        for id_, m in measures_for(site, part).items()
        if fold(text) in (fold(id_), fold(m.name or id_))
    ]
    return min(named, key=lambda pair: pair[1], default=None)


def find_covers(evidence: Evidence, outages: Outages) -> list[Cover]:
    """Those that impairments' rows give, and those of approvals. The earliest come first."""
    return sorted([*_of_rows(evidence, outages), *_of_approvals(evidence, outages)], key=lambda cover: cover.start)


def why_unassessed(evidence: Evidence, outages: Outages, outage: int) -> str:
    """What an impairment's row lacks, if it gives some terms and they earn nothing. Otherwise a blank."""
    if outages.kind[outage] != "impairments":
        return ""
    records, part = evidence.records["impairments"], int(evidence.part_of_subject[outages.subject[outage]])
    cells = {name: records.text(name)[outages.row[outage]] for name in _TERMS}
    if missing := [name for name, text in cells.items() if not text]:
        return f"its row has no {' or '.join(f'`{name}`' for name in missing)}" * any(cells.values())
    if not measure_named(evidence.site, part, cells["measure"]):
        return f"the site file lists no measure '{cells['measure']}' for it"
    return ""


def in_pieces(outages: Outages, covers: list[Cover]) -> tuple[Ints, Array, Array, Array]:
    """Every outage in pieces: its position, a start, an end, and 1 / rrf of its latest measure then, or else 1."""
    credited: dict[int, list[Cover]] = {}
    for cover in covers:
        if cover.rrf > 1 and cover.start < cover.expires:  # one given after the last credit must not split the past
            credited.setdefault(cover.outage, []).append(cover)
    pieces = []
    for outage, own in credited.items():
        start, end = outages.start[outage], outages.end[outage]
        edges = sorted({start, end, *(min(max(at, start), end) for each in own for at in (each.start, each.expires))})
        for since, until in pairwise(edges):
            latest = max((each for each in own if each.holds(since)), key=lambda each: each.start, default=None)
            pieces.append((outage, since, until, 1 / latest.rrf if latest else 1))
    whole = np.setdiff1d(np.arange(len(outages.row)), list(credited))
    outage_, start_, end_, floor = np.array(pieces, float).reshape(-1, 4).T
    return (
        np.append(whole, outage_.astype(np.int64)),
        np.append(outages.start[whole], start_),
        np.append(outages.end[whole], end_),
        np.append(np.ones(len(whole)), floor),
    )


def last_credit(site: Site, outage_start: float) -> float:
    """When a measure stops earning credit, however long it was approved for."""
    return outage_start + site.defaults.measure_lasts * SECONDS_A_DAY


def _of_rows(evidence: Evidence, outages: Outages) -> Iterator[Cover]:
    site, records = evidence.site, evidence.records["impairments"]
    own = np.flatnonzero(outages.kind == "impairments")
    complete = ~np.logical_or.reduce([records.is_one_of(name, "") for name in _TERMS])
    for outage in own[complete[outages.row[own]]].tolist():
        row, start = outages.row[outage], float(outages.start[outage])
        if measure := measure_named(
            site, int(evidence.part_of_subject[outages.subject[outage]]), records.text("measure")[row]
        ):
            expires = min(float(records.instants["expires"][row]), last_credit(site, start))
            yield Cover(outage, *measure, records.text("approver")[row], start, expires, None)


def _of_approvals(evidence: Evidence, outages: Outages) -> Iterator[Cover]:
    """An approval covers its target's impairments, and a failure only if that had been found when it was given."""
    site = evidence.site
    for approval in (each for each in evidence.approvals if each.sort == OUTAGE):
        own = np.isin(outages.subject, evidence.subjects_of(approval.target))
        own &= (outages.start < approval.end) & (outages.end > approval.start)
        own &= ~outages.failed | (approval.failed & (outages.start <= approval.start))
        for outage in np.flatnonzero(own).tolist():
            part = int(evidence.part_of_subject[outages.subject[outage]])
            measure = measure_named(site, part, approval.measure) if approval.measure else None
            start = max(approval.start, float(outages.start[outage]))
            expires = min(approval.end, last_credit(site, out_since(outages, outage)) if measure else math.inf)
            name, rrf = measure or ("", 1.0)
            yield Cover(outage, name, rrf, approval.approver, start, expires, approval)


def out_since(outages: Outages, outage: int, gap: float = 0) -> float:
    """When an outage's subject was last in service for over `gap` seconds. So a permit and its renewal are one."""
    own, start = outages.subject == outages.subject[outage], float(outages.start[outage])
    while (earlier := float(outages.start[own & (outages.end >= start - gap)].min(initial=start))) < start:
        start = earlier
    return start
