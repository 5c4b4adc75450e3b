"""What one shift must tell the next: what is out and on what terms, what to leave alone, and what is coming."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.decisions.edits import as_known, back_in_service
from riskmon.monitor.decisions.reliance import do_not_touch, last_barriers
from riskmon.monitor.decisions.restarts import restarts
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.subjects import subject_name
from riskmon.monitor.results.terms import out_now, outages_document
from riskmon.monitor.risk.timeline import Timeline
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS


def handover(results: Results, now: float) -> dict[str, Any]:
    """The handover for the 24 hours from `now`, until when the results must still hold."""
    known, checkpoint, local = as_known(results), results.now.timeline.management.checkpoint, results.calendar.local
    future = History(known, now + SECONDS_A_DAY)
    criteria = [each.criterion for each in results.standings.values()]
    courses = Timeline(results.model, future, results.now.history.today, checkpoint).of_criteria(criteria)
    ahead = [each.first_at_worst(now) for each in courses.courses(criteria).values()]
    worst, at = max(ahead, key=lambda pair: (LEVELS.index(pair[0].status), -pair[1]))
    spells, names = results.now.history.activities, [each.name or id_ for id_, each in results.site.activities.items()]
    protected = list(_do_not_touch(results))
    planned = set(_planned(results, future, now, [each["id"] for each in protected]))
    return {
        "outages": outages_document(results),
        "under_way": sorted({names[each] for each in spells.activity[spells.at(results.moment)]}),
        "do_not_touch": protected,
        "planned": [{"at": local(at).isoformat(), "what": what} for at, what in sorted(planned)],
        "worst_ahead": {
            "name": worst.criterion.name,
            "figure": worst.criterion.show(worst.value),
            "status": worst.status,
            "at": local(at).isoformat(timespec="seconds"),
        },
        "restarts": [each.document for each in restarts(results, future)],
    }


def _do_not_touch(results: Results) -> Iterator[dict[str, Any]]:
    if not (out := [each.outage for each in out_now(results)]):
        return
    whole = back_in_service(results.evidence, results.now.history.outages, out, results.moment)
    without = Results(results.model, whole, results.moment, results.now.timeline.management.checkpoint)
    measures = {e.part: e.cover.measure for e in out_now(results) if e.holds and e.cover and not e.item}
    reasons = {}
    for id_, risk, status in do_not_touch(results, without):
        lost = f"It is out already. Without its measure, {measures[id_]}" if measures.get(id_) else "With it out too"
        reasons[id_] = [
            f"{lost}, risk would be {wording.multiple(risk, results.model.baseline)} the baseline ({status})."
        ]
    for id_, threats in last_barriers(results).items():
        reasons.setdefault(id_, []).append(f"It is the last barrier against {wording.some(threats, 2)}.")
    for id_, told in reasons.items():
        yield {"id": id_, "name": results.site.label(id_), "reason": " ".join(told)}


def _planned(results: Results, future: History, now: float, protected: list[str]) -> Iterator[tuple[float, str]]:
    site, outages, spells = results.site, future.outages, future.activities

    def within(instants: Any) -> list[int]:
        return list(np.flatnonzero((now < instants) & (instants <= future.moment)))

    guarded = {part for id_ in protected for part in site.structure.within(site.structure.number[id_]).tolist()}
    for k in within(outages.start):
        clash = ", though it is under Do not touch" * (
            int(future.evidence.part_of_subject[outages.subject[k]]) in guarded
        )
        yield outages.start[k], f"{subject_name(future.evidence, outages.subject[k])} is taken out{clash}"
    for k in within(outages.end):
        yield outages.end[k], f"{subject_name(future.evidence, outages.subject[k])} is due back in service"
    names = [each.name or id_ for id_, each in site.activities.items()]
    cut_short = np.where((spells.start < spells.restart) & (spells.restart < spells.end), spells.restart, math.inf)
    for instants, what in ((spells.start, "begins"), (spells.end, "ends"), (cut_short, "stops counting as a stop")):
        yield from ((instants[k], f"{names[spells.activity[k]]} {what}") for k in within(instants))
    for cover in future.covers:
        renewed = any(each.outage == cover.outage and each.holds(cover.expires) for each in future.covers)
        if now < cover.expires <= future.moment and cover.expires < outages.end[cover.outage] and not renewed:
            name = subject_name(future.evidence, outages.subject[cover.outage])
            yield cover.expires, f"The permission for {name} expires"
    late = future.late_work
    for k in np.flatnonzero(late.due >= results.now.history.today).tolist():
        name = subject_name(future.evidence, late.subject[k])
        yield results.calendar.start_of(late.due[k] + 1), f"The test of {name} becomes overdue"
