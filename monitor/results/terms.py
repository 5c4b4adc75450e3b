"""What is out now, and on what terms: under which measure, on whose word and until when, or why on none."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.evidence.approvals import DEFERRAL, Approval
from riskmon.monitor.evidence.covers import Cover, last_credit, out_since, why_unassessed
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.subjects import subject_name
from riskmon.monitor.site.vocabulary import fold

_NO_REAL_GAP = 3600  # seconds between two rows: our own judgement


@dataclass(frozen=True)
class OpenOutage:
    outage: int  # its position among the outages
    part: str
    item: str  # its tag, or a blank
    name: str
    failed: bool
    start: float
    end: float  # infinite where none is planned
    cover: Cover | None  # the one that holds, else the last that has expired
    until: float  # when that expires, with any renewal that follows on from it
    holds: bool
    terms: str  # in words, or a blank

    @property
    def target(self) -> str:
        return self.item or self.part

    @property
    def expired(self) -> bool:
        return self.cover is not None and not self.holds


def out_now(results: Results) -> list[OpenOutage]:
    history, evidence, moment = results.now.history, results.evidence, results.moment
    outages, covers, found = history.outages, defaultdict(list), []
    for each in history.covers:
        covers[each.outage].append(each)
    for k in np.flatnonzero(outages.at(moment)).tolist():
        begun = [each for each in covers[k] if each.start <= moment]
        cover = max(
            begun,
            key=lambda each: (each.holds(moment), each.start if each.holds(moment) else each.expires),
            default=None,
        )
        until = max((each.expires for each in begun), default=0)
        for each in covers[k]:
            until = max(until, each.expires) if each.start <= until and until > moment else until
        holds, when = until > moment, wording.ending(results.calendar.local(until))
        if cover:
            under = f"under the measure {cover.measure}" if cover.measure else "with no measure"
            since = out_since(outages, k) if cover.approval else outages.start[k]
            if cover.measure and until == last_credit(results.site, since):
                when += f" (a measure counts for {wording.count(results.site.defaults.measure_lasts, 'day')} at most)"
            terms = f"approved by {cover.approver} until {when}, {under}"
            terms = (
                terms
                if holds
                else f"permission expired on {when}" + f", so {cover.measure} earns no credit" * bool(cover.measure)
            )
        else:
            terms = (cause := why_unassessed(evidence, outages, k)) and f"not assessed, since {cause}"
        subject = int(outages.subject[k])
        part, item = evidence.structure.ids[evidence.part_of_subject[subject]], evidence.matcher.tag_of_subject[subject]
        name = subject_name(evidence, subject)
        times = float(outages.start[k]), float(outages.end[k])
        found.append(OpenOutage(k, part, item, name, bool(outages.failed[k]), *times, cover, until, holds, terms))
    return found


def shared_measures(results: Results) -> list[str]:
    """A sentence for each measure that stands in for several things at once. One person cannot be in two places."""
    covering: dict[str, dict[str, OpenOutage]] = defaultdict(dict)
    for each in out_now(results):
        if each.holds and each.cover and each.cover.measure:
            covering[fold(each.cover.measure)][each.name] = each
    return [
        f"The measure {first.cover.measure} is covering {wording.some(list(named), 3)} at once."
        for named in covering.values()
        if len(named) > 1 and (first := next(iter(named.values()))).cover
    ]


def prolonged_measures(results: Results) -> list[str]:
    """A sentence for each outage whose measure still earns credit only because a new row took over from the last."""
    outages, lasts = results.now.history.outages, wording.count(results.site.defaults.measure_lasts, "day")
    return [
        f"{each.name} has been out for {wording.span(results.moment - since)}, under one row after another."
        f" Its measure is still credited, though one outage's counts for {lasts} at most."
        for each in out_now(results)
        if each.holds and each.cover and each.cover.rrf > 1
        if last_credit(results.site, since := out_since(outages, each.outage, _NO_REAL_GAP)) <= results.moment
    ]


def deferral_of(evidence: Evidence, subject: int, moment: float) -> Approval | None:
    """The approval that lets a subject's test be late at a moment, if there is one."""
    standing = [each for each in evidence.approvals if each.sort == DEFERRAL and each.start <= moment < each.end]
    own = {subject, int(evidence.part_of_subject[subject])}
    return next((each for each in reversed(standing) if not own.isdisjoint(evidence.subjects_of(each.target))), None)


def outages_document(results: Results) -> list[dict[str, Any]]:
    return [
        {
            "target": each.part,
            "item": each.item or None,
            "name": each.name,
            "failed": each.failed,
            "start": results.calendar.local(each.start).isoformat(),
            "end": results.calendar.local(each.end).isoformat() if each.end < math.inf else None,
            "assessed": each.holds,
            "measure": (each.cover and each.cover.measure) or None,
            "approver": each.cover and each.cover.approver,
            "expires": each.cover and results.calendar.local(each.until).isoformat(),
            "terms": each.terms,
        }
        for each in out_now(results)
    ]
