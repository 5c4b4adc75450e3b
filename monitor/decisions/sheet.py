"""The form of an operational risk assessment, filled in from the model. It is plain data, so that it can be kept."""

import math
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import finite
from riskmon.monitor.decisions.deferral import Deferral
from riskmon.monitor.decisions.edits import Edit, as_known, back_in_service
from riskmon.monitor.decisions.forecast import back_when_approved, due_back
from riskmon.monitor.decisions.requests import Request, part_named
from riskmon.monitor.evidence.approvals import DEFERRAL, OUTAGE, Approval
from riskmon.monitor.evidence.covers import last_credit, measure_named, measures_for, out_since
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.explanation import weaknesses
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.subjects import subject_name
from riskmon.monitor.results.trail import open_items
from riskmon.monitor.risk.allowance import allowance, budgeted, runs_out
from riskmon.monitor.risk.criteria import Course, Standing
from riskmon.monitor.risk.timeline import Timeline
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS, fold

_RISES = 1.001
_SAME_TIME_SECONDS = 3600


def fill_in(results: Results, request: Request) -> dict[str, Any]:
    """The form as it stands now. Raises InputError if the site no longer has what the request names."""
    return _Sheet(results, replace(request, start=max(request.start, int(results.moment)))).document()


class _Sheet:
    """Each course runs through the time asked for, with all that is planned and with nothing else done.

    Other outages with no end are taken to end when their own approvals do. A warning says what follows if they do not.
    """

    def __init__(self, results: Results, request: Request) -> None:
        self._results, self._request, self._site = results, request, results.site
        self._part, self._target = part_named(results, request.target)
        self._last = request.until - 0.5
        self._known = known = as_known(results)
        self._future = future = History(known, self._last)
        outages = future.outages
        own = np.isin(outages.subject, known.subjects_of(self._target))
        self._own = np.flatnonzero(own & (outages.start < request.until) & (outages.end > request.start))
        self._is_new = request.sort == OUTAGE and not len(self._own)
        edit = Edit(known)
        edit.add("impairments", [{"target": self._target, "start": known.calendar.text(request.start)}] * self._is_new)
        self._evidence, self._begins, self._since = edit.evidence(), request.start, request.start
        if request.sort == DEFERRAL:
            self._deferral = Deferral(results, known, [self._target])
            self._without = self._deferral.done(known, results.day.toordinal())
            self._since = min(request.start, known.calendar.start_of(self._deferral.due))
        else:
            self._without = back_in_service(known, outages, self._own, request.start)
            if len(self._own):
                self._since = min(out_since(outages, each) for each in self._own.tolist())
                self._begins = max(request.start, float(outages.start[self._own].min()))
        self._failed = bool((outages.failed[self._own] & (outages.start[self._own] <= results.moment)).any())

    def document(self) -> dict[str, Any]:
        request, site = self._request, self._site
        offered = measures_for(site, self._part) if request.sort == OUTAGE else {}
        chosen = measure_named(site, self._part, request.measure) if request.measure else None
        names, measure = ["", *(m.name or id_ for id_, m in offered.items())], chosen[0] if chosen else ""
        courses = {name: self._courses(self._others_back(self._under(name))) for name in names}
        otherwise = self._courses(self._others_back(self._without))
        worst, without = self._worst(courses[measure]), self._worst(otherwise)
        options = {name: self._option(name, each, otherwise) for name, each in courses.items()}
        label = site.label(site.structure.ids[self._part])
        name = label if self._target in site.parts else f"{self._target} ({label})"
        start = self._at(self._others_back(self._under(measure)), self._begins)
        return {
            "title": f"Carry on with {name} out" if request.sort == OUTAGE else f"Defer the test of {name}",
            "sort": request.sort,
            "part": site.structure.ids[self._part],
            "start": self._when(request.start),
            "until": self._end(request.until),
            "measure": measure,
            "status": options[measure]["status"],
            "failed": self._failed,
            "takes_out": self._is_new,
            "renewal": self._earlier_permissions(),
            "otherwise": self._figures(without),
            "options": list(options.values()),
            "criteria": [
                {
                    "name": each.criterion.name,
                    "otherwise": without[key].value,
                    "then": each.value,
                    "status": each.status,
                }
                for key, each in sorted(worst.items(), key=lambda pair: -LEVELS.index(pair[1].status))
                if key and each.value > _RISES * without[key].value
            ],
            "lines": [line for _, line in sorted(self._lines(start), key=itemgetter(0))],
            "degraded": list(dict.fromkeys(self._degraded())),
            "warnings": [
                *self._intolerable(courses[measure]),
                *self._if_others_stay_out(options[measure]),
                *self._warnings(options[measure]),
            ],
        }

    def _earlier_permissions(self) -> int:
        """How often this trouble has been approved already, in riskmon or by the rows of a register."""
        request, outages = self._request, self._future.outages
        given = sum(
            (each.sort, fold(each.target)) == (request.sort, fold(self._target)) and each.end > self._since
            for each in self._known.approvals
        )
        own = np.isin(outages.subject, self._known.subjects_of(self._target)) & (outages.end > self._since)
        rows = {
            outages.row[each.outage]
            for each in self._future.covers
            if own[each.outage] and not each.approval and each.start <= self._begins
        }
        return given + len(rows) * (request.sort == OUTAGE)

    def _when(self, instant: float) -> str:
        return wording.instant(self._known.calendar.local(instant))

    def _end(self, instant: float) -> str:
        return wording.ending(self._known.calendar.local(instant))

    def _at(self, evidence: Evidence, moment: float) -> Results:
        return Results(self._results.model, evidence, moment, self._results.now.timeline.management.checkpoint)

    def _under(self, measure: str) -> Evidence:
        """The evidence with this request approved, in place of any earlier approval for its target."""
        request, edit = self._request, Edit(self._evidence)
        edit.approvals = [
            replace(each, end=min(each.end, request.start)) if fold(each.target) == fold(self._target) else each
            for each in edit.approvals
        ]
        edit.approvals.append(
            Approval(0, request.sort, self._target, measure, "", request.start, request.until, "", self._failed)
        )
        return edit.evidence()

    def _others_back(self, evidence: Evidence) -> Evidence:
        return back_when_approved(evidence, self._results.moment, evidence.calendar.day_of(self._last), self._target)

    def _courses(self, evidence: Evidence) -> dict[str, Course]:
        results, criteria = self._results, [each.criterion for each in self._results.standings.values()]
        checkpoint = results.now.timeline.management.checkpoint
        timeline = Timeline(results.model, History(evidence, self._last), results.now.history.today, checkpoint)
        return timeline.of_criteria(criteria).courses(criteria)

    def _worst(self, courses: dict[str, Course]) -> dict[str, Standing]:
        return {key: each.worst(self._request.start)[0] for key, each in courses.items()}

    def _figures(self, worst: dict[str, Standing]) -> dict[str, Any]:
        status = max((each.status for each in worst.values()), key=LEVELS.index)
        return {"times_baseline": worst[""].value / self._results.model.baseline, "status": status}

    def _option(self, measure: str, courses: dict[str, Course], otherwise: dict[str, Course]) -> dict[str, Any]:
        """The worst of the time under one measure, and for how many hours from its start it may go on."""
        if self._request.sort == DEFERRAL:
            day = self._deferral.latest_day()
            last = self._known.calendar.start_of(day.toordinal() + 1) if day else math.inf
        else:
            model, both = self._results.model, (self._under(measure), self._without)
            with_, without = (self._at(self._others_back(each), self._begins).now for each in both)
            last = self._since + SECONDS_A_DAY * allowance(with_, without.outputs[budgeted(model)]).days
            last = min(last, runs_out(model, courses, otherwise, self._begins, self._request.until, self._since))
            last = min(last, last_credit(self._site, self._since)) if measure else last
        hours = finite(max(last - self._begins, 0) / 3600)
        return {"measure": measure, **self._figures(self._worst(courses)), "allowed_hours": hours}

    def _lines(self, then: Results) -> Iterator[tuple[float, dict[str, Any]]]:
        """Each threat and consequence that the target guards against, with the other barriers on its line.

        Before each comes the chance that one of those works, so that the barest lines can lead.
        """
        site, structure = self._site, self._site.structure
        own = {structure.ids[each] for each in (self._part, *structure.above[self._part])}
        lines = [(key, each, site.bearing_on(key)) for key, each in site.threats.items()]
        for key, line, listed in [*lines, *((key, each, each.barriers) for key, each in site.consequences.items())]:
            if own.intersection(listed):
                partly = self._target not in site.parts or structure.ids[self._part] not in listed
                left = [id_ for id_ in listed if id_ not in own or (partly and then.part(id_).pfd < 1)]
                remaining = [{"name": site.label(id_), "state": self._state(then, id_)} for id_ in left]
                named = {"name": line.name or key[1], "bowtie": site.bowties[key[0]].name or key[0]}
                yield 1 - math.prod(then.part(id_).pfd for id_ in left), named | {"remaining": remaining}

    def _state(self, then: Results, id_: str) -> str:
        """A barrier's next outage within the request, and its gravest weakness at the start."""
        structure, outages = self._site.structure, self._future.outages
        later = np.isin(self._known.part_of_subject[outages.subject], structure.within(structure.number[id_]))
        later = np.setdiff1d(np.flatnonzero(later & (outages.start > self._begins)), self._own)
        first = sorted(later.tolist(), key=lambda k: outages.start[k])[:1]
        planned = [f"an outage is planned {self._span(outages.start[k], outages.end[k])}" for k in first]
        return "; ".join([*planned, *weaknesses(then, id_)[:1]]) or "as designed"

    def _degraded(self) -> Iterator[str]:
        """All else that is out, under way or overdue at some time within the request."""
        site, evidence, future, begins = self._site, self._known, self._future, self._request.start
        outages, spells = future.outages, future.activities
        for k in (
            np.setdiff1d(np.flatnonzero(outages.end > begins), self._own if self._request.sort == OUTAGE else [])
            .astype(int)
            .tolist()
        ):
            name = subject_name(evidence, outages.subject[k])
            yield f"{name}: {'failed' if outages.failed[k] else 'out'} {self._span(outages.start[k], outages.end[k])}"
        names = [each.name or id_ for id_, each in site.activities.items()]
        for k in np.flatnonzero(spells.end > begins).tolist():
            yield f"{names[spells.activity[k]]}: {self._span(spells.start[k], spells.end[k])}"
        for row in open_items(self._at(evidence, self._last)).to_dict("records"):
            if "overdue" in row["state"] and (
                self._request.sort == OUTAGE or fold(row["item"] or row["part"]) != fold(self._target)
            ):
                name = f"{row['item']} ({row['name']})" if row["item"] else row["name"]
                yield f"{name}: {row['state'].replace(' overdue', '')} due {wording.day(row['since'])}"

    def _span(self, start: float, end: float) -> str:
        return f"from {self._when(start)}" + (f" to {self._end(end)}" if end < math.inf else ", with no end")

    def _intolerable(self, courses: dict[str, Course]) -> Iterator[str]:
        firsts = (each.first_at_worst(self._request.start) for each in courses.values())
        for standing, at in sorted((each for each in firsts if each[0].status == LEVELS[-1]), key=itemgetter(1))[:1]:
            yield f"{standing.criterion.name} would be intolerable from {self._when(at)}."

    def _if_others_stay_out(self, option: dict[str, Any]) -> Iterator[str]:
        assumed = [
            f"{subject_name(self._known, self._future.outages.subject[k])} to be back by {self._end(end)}"
            for k, end in due_back(self._future, self._results.moment, self._target).items()
            if end < self._request.until
        ]
        then = self._figures(self._worst(self._courses(self._under(option["measure"])))) if assumed else option
        if then["times_baseline"] > _RISES * option["times_baseline"] or then["status"] != option["status"]:
            yield (
                f"These figures take {wording.some(assumed, 2)}, when permission ends. If not, risk reaches"
                f" {wording.multiple(then['times_baseline'], 1)} the baseline, and the status is {then['status']}."
            )

    def _warnings(self, option: dict[str, Any]) -> Iterator[str]:
        request, outages, hours = self._request, self._future.outages, option["allowed_hours"]
        if self._begins > request.start + _SAME_TIME_SECONDS:
            yield f"The figures take it to be in service until its planned outage, on {self._when(self._begins)}."
        if hours is not None and request.until - self._begins > 3600 * hours + 1:
            allowed = wording.span(3600 * hours) if hours else "no time at all"
            yield f"It asks for longer than is allowed, which is {allowed}."
        if request.measure and not option["measure"]:
            yield f"The site file no longer lists the measure '{request.measure}', so it earns no credit."
        if option["measure"] and (last := last_credit(self._site, self._since)) < request.until:
            lasts = wording.count(self._site.defaults.measure_lasts, "day")
            yield f"A measure earns credit for an outage's first {lasts} only, which here end on {self._end(last)}."
        covered = []
        for cover in self._future.covers if option["measure"] else ():
            until = min(cover.expires, outages.end[cover.outage])
            if (
                cover.outage not in self._own
                and fold(cover.measure) == fold(option["measure"])
                and until > request.start
                and cover.start < request.until
            ):
                other = subject_name(self._known, outages.subject[cover.outage])
                covered.append(f"{other}, until {self._end(until)}")
        if covered:
            asked = "both" if len(covered) == 1 else "them all"
            yield f"{option['measure']} is already covering {wording.some(covered, 2)}. Can it do {asked}?"
