"""What if: the real evidence with made-up rows, through the same code."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import finite
from riskmon.monitor.decisions.changes import MOST_HOURS, Changes, Translation
from riskmon.monitor.decisions.deferral import HORIZON, Deferral
from riskmon.monitor.decisions.edits import Edit, as_known
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.summary import summary
from riskmon.monitor.risk.allowance import Allowance, allowance, budgeted, days_within_budget
from riskmon.monitor.risk.criteria import Standing, scenario_name
from riskmon.monitor.risk.limits import level
from riskmon.monitor.risk.rankings import rank_barriers
from riskmon.monitor.risk.timeline import Timeline
from riskmon.monitor.site.units import DAYS_A_YEAR, SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS

_MOST_PROTECTED, _MOST_SCENARIOS = 10, 3
_ROUNDING = 1e-12
_NO_OTHER_CHANGE = Changes().model_dump(exclude={"defer", "hours"})


class Reliance(NamedTuple):
    """A barrier that must not be touched, and how the site would stand if it too were out."""

    id: str
    risk_if_failed: float
    status: str


def levels_if_failed(results: Results) -> "pd.Series[int]":
    """For each barrier, the position in LEVELS of the status that operating risk would have if it were out."""
    risk, now = results.barriers["risk_if_failed"], results.now
    levels = level(risk.to_numpy(), results.standings[""].limits)
    if now.unraised is not now:
        unraised = rank_barriers(now.unraised)["risk_if_failed"][risk.index]
        levels = np.maximum(levels, level(unraised.to_numpy(), results.model.limits))
    return pd.Series(levels, risk.index)


@dataclass(frozen=True)
class WhatIf:
    before: Results
    after: Results
    without: Results  # as `before`, but with an end to each outage or activity that the changes prolong
    under_way: float  # for how many seconds the earliest of those has lasted
    changes: Changes
    due: int  # the day on which the first deferred test falls due
    defer_until: date | None  # the last day to which the deferred tests can be put off, if there is one
    hours: float
    extra_risk: float  # operating risk times years, over those hours
    peak: Standing  # the worst of operating risk within those hours, and when it is reached
    peak_at: float
    notes: list[str]

    @property
    def extra_days(self) -> float:
        """The extra risk, as a time at baseline risk."""
        return self.extra_risk * DAYS_A_YEAR / self.before.model.baseline

    @property
    def allowance(self) -> Allowance:
        model = self.before.model
        before, without = (each.now.outputs[budgeted(model)] for each in (self.before, self.without))
        spent = self.under_way / SECONDS_A_DAY / np.maximum(days_within_budget(model, before, without), _ROUNDING)
        return allowance(self.after.now, without, spent)

    @property
    def only_defers(self) -> bool:
        return bool(self.changes.defer) and self.changes == self.changes.model_copy(update=_NO_OTHER_CHANGE)

    @property
    def allowed_outage_hours(self) -> float | None:
        """How long the change takes to use up the tightest outage budget. None means that there is no limit."""
        if not self.only_defers:
            return finite(24 * self.allowance.days)
        if self.defer_until is None:
            return None
        return max(self.before.calendar.end_of(self.defer_until.toordinal()) - self.before.moment, 0) / 3600

    @property
    def do_not_touch(self) -> list[Reliance]:
        """Barriers whose loss as well would reach a further limit, where the change has made that loss worse.

        Any other barrier whose loss would be as bad as one of those is listed with them.
        """
        if self.after.now.risk <= self.without.now.risk:
            return []
        after, limits = self.after.barriers["risk_if_failed"], self.after.model.limits
        before = self.without.barriers["risk_if_failed"][after.index]
        levels = levels_if_failed(self.after)
        carries_more = after - self.after.now.risk > 1.01 * (before - self.without.now.risk)
        worse = carries_more | (levels > levels_if_failed(self.without)[after.index])
        matters = (levels > LEVELS.index(self.after.now.status)) | (levels == LEVELS.index(list(limits)[-1]))
        mildest = after[worse & matters & (after > self.after.now.risk)].min()
        chosen = after[after >= mildest].nlargest(_MOST_PROTECTED)
        return [Reliance(str(id_), float(risk), LEVELS[levels[str(id_)]]) for id_, risk in chosen.items()]

    @property
    def unprotected(self) -> list[tuple[str, str]]:
        """Threats that have barriers, of which none is now left."""
        model, now = self.after.model, self.after.now
        frequency = model.split(now.inputs[:, None])[model.layout.threat_inputs, 0]
        breached = (frequency > 0) & (now.outputs[model.layout.threats] >= frequency * (1 - _ROUNDING))
        threats = zip(model.site.threats.items(), breached, strict=True)
        return [key for (key, threat), is_breached in threats if is_breached and threat.barriers]

    @property
    def warnings(self) -> list[str]:
        model, calendar = self.after.model, self.after.evidence.calendar
        found = [f"{model.site.threats[key].name or key[1]} is left with no barrier." for key in self.unprotected]
        before = {each.key: LEVELS.index(each.status) for each in self.before.scenarios}
        worse = [each for each in self.after.scenarios_over_limit if LEVELS.index(each.status) > before[each.key]]
        found += [f"{each.told} ({each.status})." for each in worse[:_MOST_SCENARIOS]]
        if others := worse[_MOST_SCENARIOS:]:
            found.append(f"{wording.count(len(others), 'more scenario')} would also reach a limit.")
        if LEVELS.index(then := self.peak.status) > LEVELS.index(self.after.now.status):
            peak, when = (
                wording.multiple(self.peak.value, model.baseline),
                wording.instant(calendar.local(self.peak_at)),
            )
            found.append(f"With what else is planned or falls due, risk reaches {peak} ({then}) on {when}.")
        outlasts = (self.allowance.set_by or self.under_way) and self.hours > 24 * self.allowance.days > 0
        if not self.only_defers and (self.extra_days > model.site.defaults.outage_budget or outlasts):
            found.append(f"Over {wording.span(3600 * self.hours)} it adds more than the outage budget allows.")
        asked = max(self.changes.defer.values(), default=0)
        if self.defer_until and asked > self.defer_until.toordinal() - max(self.due, self.before.day.toordinal()):
            found.append(f"A deferral of {wording.count(asked, 'day')} goes past {wording.day(self.defer_until)}.")
        return found + self.notes


def what_if(results: Results, changes: Changes) -> WhatIf:
    """The site with and without some changes. Raises InputError if one names something that the site does not have."""
    known, moment = as_known(results), results.now.history.moment
    checkpoint, edit = results.now.timeline.management.checkpoint, Edit(known)
    translation = Translation(results, edit, changes)
    changed = course = edit.evidence()
    ended = translation.without_ongoing(known)
    otherwise, due, defer_until = ended or known, 0, None
    if changes.defer:  # `changed` is as at the end of the deferral, but in its course the tests age day by day
        Translation(results, edit := Edit(known), changes.model_copy(update={"defer": dict.fromkeys(changes.defer, 0)}))
        deferral = Deferral(results, known, list(changes.defer))
        course, otherwise = edit.evidence(), deferral.done(otherwise, results.day.toordinal())
        due, defer_until = deferral.due, deferral.latest_day()
    hours = changes.hours or min(24 * max(changes.defer.values(), default=1), MOST_HOURS)
    without, with_ = (_ahead(results, evidence, moment + 3600 * hours) for evidence in (otherwise, course))
    return WhatIf(
        before=results,
        after=Results(results.model, changed, moment, checkpoint),
        without=Results(results.model, ended, moment, checkpoint) if ended else results,
        under_way=moment - translation.under_way_since,
        changes=changes,
        due=due,
        defer_until=defer_until,
        hours=hours,
        extra_risk=with_.accrued - without.accrued,
        peak=with_.peak,
        peak_at=with_.peak_at,
        notes=translation.notes,
    )


class _Course(NamedTuple):
    accrued: float  # the integral of risk, in years
    peak: Standing
    peak_at: float


def _ahead(results: Results, evidence: Evidence, end: float) -> _Course:
    """The risk that accrues, and its peak, from the results' moment to `end`, with whatever is planned."""
    start = results.now.history
    timeline = Timeline(results.model, History(evidence, end), start.today, results.now.timeline.management.checkpoint)
    series = timeline.of_criteria([results.model.operating_risk])
    seconds = np.diff(np.clip(np.append(series.moments, end), start.moment, end))
    risk = np.where(seconds > 0, series.values[0], 0)
    accrued = float(risk @ seconds) / SECONDS_A_DAY / DAYS_A_YEAR
    return _Course(accrued, *series.courses([results.model.operating_risk])[""].worst(start.moment, end))


def what_if_document(snapshot: Snapshot, changes: Changes) -> dict[str, Any]:
    answer = what_if(snapshot.results, changes)
    document = summary(replace(snapshot, results=answer.after))
    return document | {
        "before": answer.before.now.risk,
        "hours": answer.hours,
        "extra_risk": answer.extra_risk,
        "allowed_outage_hours": answer.allowed_outage_hours,
        "allowed_outage_set_by": (key := answer.allowance.set_by) and key._asdict(),
        "defer_until": answer.defer_until and answer.defer_until.isoformat(),
        "do_not_touch": [each._asdict() for each in answer.do_not_touch],
        "unprotected_threats": ["/".join(key) for key in answer.unprotected],
        "warnings": answer.warnings + document["warnings"],
    }


def allowance_in_words(answer: WhatIf) -> str:
    """How long the change may last, in a sentence or two."""
    sentences = [] if answer.only_defers else [_outage_in_words(answer)]
    return " ".join(sentences + [_deferral_in_words(answer)] * bool(answer.changes.defer))


def _deferral_in_words(answer: WhatIf) -> str:
    if answer.defer_until is None:
        return f"The test could be {HORIZON:,} days late without using up the outage budget."
    last = wording.day(answer.defer_until)
    if answer.defer_until < answer.before.day:
        return f"The test cannot be deferred: with all that is out or planned, its last day was {last}."
    return f"If nothing else is done, the test can be deferred until {last}."


def _outage_in_words(answer: WhatIf) -> str:
    hours = answer.allowed_outage_hours
    if hours is None:
        return "Risk does not rise, so there is no limit on how long this may last."
    site, key = answer.before.site, answer.allowance.set_by
    worst = next((each.status for each in answer.after.scenarios if each.key == key), answer.after.status)
    if worst == "intolerable":
        return f"{scenario_name(site, key) if key else 'Risk'} would be intolerable, so no outage time is allowed."
    so_far = f"It has lasted {wording.span(answer.under_way)} already. " * bool(answer.under_way)
    if hours == 0:
        return f"{so_far}The outage budget is used up, so no more time is allowed."
    budget = wording.count(site.defaults.outage_budget, "day")
    spent = (
        f"{scenario_name(site, key)} has used {budget} of its own budget"
        if key
        else f"it adds {budget} of baseline risk"
    )
    more = " more" * bool(answer.under_way)
    return f"{so_far}If nothing else changes, this may last {wording.span(3600 * hours)}{more} before {spent}."
