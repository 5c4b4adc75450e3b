"""The form of an operational risk assessment, filled in from the model. It is plain data, so that it can be kept."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import finite
from riskmon.monitor.decisions.deferral import Deferral
from riskmon.monitor.decisions.edits import Edit, as_known, back_in_service
from riskmon.monitor.decisions.forecast import back_when_approved
from riskmon.monitor.decisions.requests import Request, part_named
from riskmon.monitor.evidence.approvals import DEFERRAL, OUTAGE, Approval
from riskmon.monitor.evidence.covers import last_credit, measure_named, measures_for, out_since
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.explanation import weaknesses
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.trail import open_items
from riskmon.monitor.risk.allowance import allowance, budgeted
from riskmon.monitor.risk.criteria import Standing
from riskmon.monitor.risk.timeline import Timeline
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS, fold

_RISES = 1.001


def fill_in(results: Results, request: Request) -> dict[str, Any]:
    """The form as it stands now. Raises InputError if the site no longer has what the request names."""
    return _Sheet(results, replace(request, start=max(request.start, int(results.moment)))).document()


class _Sheet:
    """Each course runs through the time asked for, with all that is planned and with nothing else done."""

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
        worst = {name: self._worst(self._under(name)) for name in ["", *(m.name or id_ for id_, m in offered.items())]}
        without, measure = self._worst(self._without), chosen[0] if chosen else ""
        options = {name: self._option(name, each) for name, each in worst.items()}
        label = site.label(site.structure.ids[self._part])
        name = label if self._target in site.parts else f"{self._target} ({label})"
        start = self._at(self._under(measure), self._begins)
        return {
            "title": f"Carry on with {name} out" if request.sort == OUTAGE else f"Defer the test of {name}",
            "part": site.structure.ids[self._part],
            "start": self._when(request.start),
            "until": self._when(request.until),
            "measure": measure,
            "status": options[measure]["status"],
            "failed": self._failed,
            "takes_out": self._is_new,
            "renewal": sum(
                (each.sort, fold(each.target)) == (request.sort, fold(self._target)) and each.end > self._since
                for each in self._known.approvals
            ),
            "otherwise": self._figures(without),
            "options": list(options.values()),
            "criteria": [
                {
                    "name": each.criterion.name,
                    "otherwise": without[key].value,
                    "then": each.value,
                    "status": each.status,
                }
                for key, each in sorted(worst[measure].items(), key=lambda pair: -LEVELS.index(pair[1].status))
                if key and each.value > _RISES * without[key].value
            ],
            "lines": list(self._lines(start)),
            "degraded": list(dict.fromkeys(self._degraded())),
            "warnings": list(self._warnings(options[measure])),
        }

    def _when(self, instant: float) -> str:
        return wording.instant(self._known.calendar.local(instant))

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

    def _worst(self, evidence: Evidence) -> dict[str, Standing]:
        """Each criterion at its worst. Other outages are taken to end when their own approvals do."""
        results, criteria = self._results, [each.criterion for each in self._results.standings.values()]
        evidence = back_when_approved(evidence, results.moment, evidence.calendar.day_of(self._last), self._target)
        checkpoint = results.now.timeline.management.checkpoint
        timeline = Timeline(results.model, History(evidence, self._last), results.now.history.today, checkpoint)
        courses = timeline.of_criteria(criteria).courses(criteria)
        return {key: each.worst(self._request.start)[0] for key, each in courses.items()}

    def _figures(self, worst: dict[str, Standing]) -> dict[str, Any]:
        status = max((each.status for each in worst.values()), key=LEVELS.index)
        return {"times_baseline": worst[""].value / self._results.model.baseline, "status": status}

    def _option(self, measure: str, worst: dict[str, Standing]) -> dict[str, Any]:
        """The worst of the time under one measure, and for how many hours from its start it may go on."""
        if self._request.sort == DEFERRAL:
            day = self._deferral.latest_day()
            last = self._known.calendar.start_of(day.toordinal() + 1) if day else math.inf
        else:
            model = self._results.model
            with_, without = (self._at(each, self._begins).now for each in (self._under(measure), self._without))
            last = self._since + SECONDS_A_DAY * allowance(with_, without.outputs[budgeted(model)]).days
            last = min(last, last_credit(self._site, self._since)) if measure else last
        hours = finite(max(last - self._begins, 0) / 3600)
        return {"measure": measure, **self._figures(worst), "allowed_hours": hours}

    def _lines(self, then: Results) -> Iterator[dict[str, Any]]:
        """Each threat and consequence that the target guards against, with the other barriers on its line."""
        site, structure = self._site, self._site.structure
        own = {structure.ids[each] for each in (self._part, *structure.above[self._part])}
        lines = [(key, each, site.bearing_on(key)) for key, each in site.threats.items()]
        for key, line, listed in [*lines, *((key, each, each.barriers) for key, each in site.consequences.items())]:
            if own.intersection(listed):
                partly = self._target not in site.parts or structure.ids[self._part] not in listed
                yield {
                    "name": line.name or key[1],
                    "bowtie": site.bowties[key[0]].name or key[0],
                    "remaining": [
                        {"name": site.label(id_), "state": "; ".join(weaknesses(then, id_)[:1]) or "as designed"}
                        for id_ in listed
                        if id_ not in own or (partly and then.part(id_).pfd < 1)
                    ],
                }

    def _degraded(self) -> Iterator[str]:
        """All else that is out, under way or overdue at some time within the request."""
        site, evidence, future, begins = self._site, self._known, self._future, self._request.start
        outages, spells = future.outages, future.activities
        for k in (
            np.setdiff1d(np.flatnonzero(outages.end > begins), self._own if self._request.sort == OUTAGE else [])
            .astype(int)
            .tolist()
        ):
            label = site.label(site.structure.ids[evidence.part_of_subject[outages.subject[k]]])
            name = f"{tag} ({label})" if (tag := evidence.matcher.tag_of_subject[outages.subject[k]]) else label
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
        return f"from {self._when(start)}" + (f" to {self._when(end)}" if end < math.inf else ", with no end")

    def _warnings(self, option: dict[str, Any]) -> Iterator[str]:
        request, outages, hours = self._request, self._future.outages, option["allowed_hours"]
        if hours is not None and request.until - self._begins > 3600 * hours + 1:
            allowed = wording.span(3600 * hours) if hours else "no time at all"
            yield f"It asks for longer than is allowed, which is {allowed}."
        if request.measure and not option["measure"]:
            yield f"The site file no longer lists the measure '{request.measure}', so it earns no credit."
        if option["measure"] and (last := last_credit(self._site, self._since)) < request.until:
            lasts = wording.count(self._site.defaults.measure_lasts, "day")
            yield f"A measure earns credit for an outage's first {lasts} only, which here end on {self._when(last)}."
        for cover in self._future.covers if option["measure"] else ():
            until = min(cover.expires, outages.end[cover.outage])
            if (
                cover.outage not in self._own
                and fold(cover.measure) == fold(option["measure"])
                and until > request.start
                and cover.start < request.until
            ):
                subject = outages.subject[cover.outage]
                other = self._known.matcher.tag_of_subject[subject] or self._site.label(
                    self._site.structure.ids[subject]
                )
                yield f"{cover.measure} is already covering {other}, until {self._when(until)}. Can it do both?"
