"""What is wrong with a site now. Each finding is an alert as it would stand, and the lines that explain it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from riskmon.monitor.alerts.advice import best_action, main_causes, when
from riskmon.monitor.alerts.approved import approved_breaches
from riskmon.monitor.alerts.rules import Alert, held_level, rank
from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.decisions.edits import as_known
from riskmon.monitor.decisions.forecast import Outlook, back_when_approved, forecast
from riskmon.monitor.results.explanation import WHO_ACTS
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.terms import OpenOutage, out_now
from riskmon.monitor.results.warnings import serious_warnings
from riskmon.monitor.risk.allowance import allowance, budgeted, days_within_budget
from riskmon.monitor.risk.criteria import Course
from riskmon.monitor.risk.inputs import circuit_inputs, restored
from riskmon.monitor.risk.spells import Spell
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS, fold

_NO_RISE = 1 + 1e-12


@dataclass(frozen=True)
class Finding:
    alert: Alert
    lines: Callable[[], list[str]]  # worked out only if there is something to say
    approved: bool = False  # beforehand, on terms that still hold, so that it does not escalate


class Survey:
    """The findings of one set of results. The slow work is done on making it, before any transaction."""

    def __init__(self, results: Results) -> None:
        self.results, self._settings = results, results.site.alerts
        self.courses = results.courses
        self._allowances, self._outlook = _allowances(results), None
        self.out, self.approved = out_now(results), approved_breaches(results)
        if days := self._settings.forecast_days:  # an approval that expires has a reminder of its own
            last_day = results.now.history.today + days
            self._outlook = Outlook(results, back_when_approved(as_known(results), results.moment, last_day), last_day)

    def limits(self, standing: Mapping[str, Alert], fresh: list[Spell], now: float) -> Iterator[Finding]:
        """A finding for each criterion that is held at a level above normal.

        `fresh` spells came and went since the last check. They hold a level just as if they had been seen.
        """
        lasting = {each[:2]: each.start for each in self.results.breaches.spells_from(math.inf)}
        for key, course in self.courses.items():
            old, own = standing.get(f"risk/{key}"), [each.level for each in fresh if each.bowtie == key]
            before = max([old.level if old else "normal", *own], key=rank)
            held = self.results.standings[key].status
            if rank(before) > rank(held):
                lately = self._near(course.within(now - self._settings.settle * SECONDS_A_DAY)).max()
                held = held_level(before, held, LEVELS[lately])
            if held != "normal":
                is_same = old is not None and old.level == held
                since = lasting.get((key, held)) or (
                    old.since if old and is_same else self.last_reached(key, held) or now
                )
                since = min(since, old.since) if old and is_same else since
                alert = _limit_alert(course, held, since)
                approved = self.approved.get(key)
                beforehand = approved and approved.covers(held, old.raised_at if old and is_same else now)
                terms = approved.lines if approved and beforehand else []
                yield Finding(
                    alert, partial(_about_limit, self.results, course, alert, terms), bool(terms) and held != LEVELS[-1]
                )

    def last_reached(self, key: str, level: str) -> float | None:
        return next((each.start for each in reversed(self.results.breaches.spells) if each[:2] == (key, level)), None)

    def _near(self, course: Course) -> Ints:
        return course.levels_if(1 / (1 - self._settings.hysteresis))

    def past(self, missed: list[Spell], late: bool, now: float) -> Finding:
        """One notice for all the spells over a limit that were `missed`. It tells of the latest of the worst."""
        worst = max(missed, key=lambda spell: (rank(spell.level), not spell.bowtie, spell.start))
        results, course = self.results, self.courses[worst.bowtie]
        criterion, (peak, at) = course.criterion, course.worst(worst.start, worst.end)
        lowest = min((each.level for each in missed), key=rank)
        count = sum(spell.level == lowest for spell in missed)

        def lines() -> list[str]:
            how = "Late evidence, or a changed model, reveals" if late else "Between two checks there was"
            return [
                f"{how} a breach that is already over.",
                f"{criterion.name} was {peak.against(worst.level)}.",
                f"From {when(results, worst.start)} to {when(results, worst.end)}.",
                *([f"It is the worst of {count:,} that were not known before."] if count > 1 else []),
                f"It is now {criterion.show(course.standing().value)}.",
                *main_causes(results.at(at), worst.bowtie),
                "",
                "Best next action: find out why it happened, and whether it could again.",
            ]

        title = f"{criterion.name} was over its {worst.level} limit"
        return Finding(Alert("peak", "peak", worst.level, title, worst.start, closed_at=now), lines)

    def coming(self, standing: Mapping[str, Alert], found: Mapping[str, Finding], now: float) -> Iterator[Finding]:
        """For each criterion, a limit above the one at which it is `found` that it will reach if nothing is done."""
        for key, course in self._outlook.courses.items() if self._outlook else ():
            old = standing.get(own := f"forecast/{key}".removesuffix("/"))
            near = self._near(course).max() if old else 0
            held = held_level(old.level if old else "normal", LEVELS[course.levels.max()], LEVELS[near])
            if rank(held) > rank(level_found(found, key)):
                alert = Alert(own, "forecast", held, f"{course.criterion.name} is heading for its {held} limit", now)
                yield Finding(alert, partial(self._about_forecast, course, held))

    def _about_forecast(self, course: Course, level: str) -> list[str]:
        assert self._outlook
        results, criterion, reached = self.results, course.criterion, course.levels >= rank(level)
        first = int(reached.argmax() if reached.any() else course.values.argmax())
        then = Results(results.model, self._outlook.timeline.history.evidence, at := float(course.moments[first]))
        planned = forecast(results, self._settings.forecast_days).as_planned.courses[criterion.key]
        return [
            f"If nothing is done, on {when(results, at)} it will be {course.standing(first).against(level)}.",
            f"It is now {criterion.show(course.standing(0).value)}.",
            f"With planned work done on time, it peaks at {criterion.show(float(planned.values.max()))}.",
            *main_causes(then, criterion.key),
            *best_action(then, criterion.key, now=results),
        ]

    def expired(self) -> Iterator[Finding]:
        """A finding for each thing that is still out though its permission has ended."""
        for each in self.out:
            if each.expired:
                title = f"{each.name} is still out, and its permission has ended"
                alert = Alert(_expiry_key(each), "outage", "alarm", title, each.until)
                lines = [f"{each.name}: {each.terms}.", f"It has been out since {when(self.results, each.start)}."]
                advice = "Best next action: put it back in service, or ask for a renewal on the Assessments screen."
                yield Finding(alert, [*lines, self.present, "", advice].copy)

    def outages(self, standing: Mapping[str, Alert], now: float) -> Iterator[Finding]:
        """A finding for each impairment that has outlasted its allowed outage time.

        Once an impairment has overrun, it stays so until it ends, however the allowance moves. One whose permission
        has ended has its alert for that, and gets no second.
        """
        expired = {each.part for each in self.out if each.expired}
        for id_, start, allowed in self._allowances:
            if (now >= start + allowed and id_ not in expired) or f"outage/{id_}" in standing:
                name = _what_is_out(self.results.site, self.out, id_)
                alert = Alert(f"outage/{id_}", "outage", "alarm", f"{name} is out for longer than allowed", start)
                yield Finding(alert, partial(self._about_outage, name, start, allowed, now))

    def overruns(self, since: float, told: Callable[[str, float], bool], now: float) -> Iterator[Finding]:
        """Impairments that outlasted their time and then ended after `since`, unless that has been `told`."""
        results, trend, outages = self.results, self.results.now.trend, self.results.now.history.outages
        rows = np.append(0, 1 + len(results.site.bowties) + np.arange(len(results.site.scenarios)))
        ended = ~outages.failed & (outages.end > max(since, trend.moments[0])) & (outages.end <= now)
        for end in np.unique(outages.end[ended]).tolist():
            # The fall in risk at that moment rules out nearly all of them at no cost.
            at = np.clip(np.searchsorted(trend.moments, end) + np.array([-1, 0]), 0, len(trend.moments) - 1)
            values = trend.values[np.ix_(rows, at)]
            longest = end - outages.start[ended & (outages.end == end)].min()
            if longest < SECONDS_A_DAY * days_within_budget(results.model, *values.T).min():
                continue
            out = out_now(then := results.at(end - 1))
            for id_, start, allowed in _allowances(then):
                key, name = f"outage/{id_}", _what_is_out(results.site, out, id_)
                over = not results.now.out[results.model.structure.number[id_]]
                keys = [key, *(_expiry_key(each) for each in out if each.expired and each.part == id_)]
                if over and allowed and end >= start + allowed and not any(told(each, start) for each in keys):
                    lines = [
                        f"{name} was out for {wording.span(end - start)}, and {wording.span(allowed)} was allowed."
                    ]
                    lines += [f"From {when(results, start)} to {when(results, end)}.", self.present]
                    alert = Alert(
                        key, "outage", "alarm", f"{name} was out for longer than allowed", start, closed_at=now
                    )
                    yield Finding(alert, lines.copy)

    def _about_outage(self, name: str, start: float, allowed: float, now: float) -> list[str]:
        limit = "none" if not allowed else wording.span(allowed) if allowed < math.inf else "any time"
        return [
            f"{name} has been out for {wording.span(now - start)}. At today's risk, {limit} is allowed.",
            f"Since {when(self.results, start)}.",
            self.present,
            *main_causes(self.results),
            *best_action(self.results),
        ]

    @lazy
    def present(self) -> str:
        return f"Operating risk is {self.results.standings[''].against(self.results.status)}."


def rises(results: Results, current: Mapping[str, Alert]) -> Iterator[Finding]:
    """A finding for each limit that is reached now and has no alert, going by today alone.

    There are none while a permission holds, since only the whole trend tells whether a breach was approved.
    """
    is_approved = any(each.end > results.moment for each in results.evidence.approvals)
    if is_approved or any(each.holds for each in out_now(results)):
        return
    for key, course in results.now.today.courses(results.model.criteria.values()).items():
        old, level = current.get(f"risk/{key}"), course.standing().status
        if rank(level) > (rank(old.level) if old and old.closed_at is None else 0):
            under = np.flatnonzero(course.levels < rank(level))
            since = float(course.moments[under[-1] + 1 if len(under) else 0])
            alert = _limit_alert(course, level, since)
            yield Finding(alert, partial(_about_limit, results, course, alert, [], or_earlier=not len(under)))


def _what_is_out(site: Site, out: list[OpenOutage], id_: str) -> str:
    """An impaired part's name, with its items where only those are."""
    items = [each.item for each in out if each.part == id_ and not each.failed]
    return site.label(id_) + f" ({wording.some(list(dict.fromkeys(items)), 3)})" * all(items)


def _expiry_key(outage: OpenOutage) -> str:
    return f"expired/{outage.part}/{fold(outage.item)}"


def _limit_alert(course: Course, level: str, since: float) -> Alert:
    return Alert(
        f"risk/{course.criterion.key}", "risk", level, f"{course.criterion.name} reached its {level} limit", since
    )


def _about_limit(
    results: Results, course: Course, alert: Alert, terms: list[str], *, or_earlier: bool = False
) -> list[str]:
    criterion, now, then = course.criterion, course.standing(), results
    lines = [
        f"{criterion.name} is {now.against(alert.level)}.",
        f"Since {when(results, alert.since)}{' or earlier' * or_earlier}.",
    ]
    if now.status == alert.level:
        lines += [WHO_ACTS[alert.level], *terms]
    else:
        peak, at = course.worst(alert.since)
        then = results.at(at)
        lines.append(f"It was {criterion.show(peak.value)} on {when(results, at)}, for the causes below.")
        lines.append("It has fallen back, and this alert stands until it has stayed well under the limit.")
    return [*lines, *main_causes(then, criterion.key), *best_action(results, criterion.key)]


def level_found(found: Mapping[str, Finding], criterion: str) -> str:
    return found[key].alert.level if (key := f"risk/{criterion}") in found else "normal"


def data_findings(snapshot: Snapshot, now: float) -> Iterator[Finding]:
    """Reasons why the number cannot be trusted."""
    if errors := snapshot.site_file_errors:
        advice = "mend the site file. Until then the last good model is in use."
        yield data_finding("site-file", "The site file has errors", now, list(errors[:3]), advice)
    for state, counts in zip(snapshot.feeds, snapshot.counts, strict=True):
        key, feed = f"feed/{state.id}", f"The feed {state.feed.label}"
        if state.error and (state.feed.token_env or not state.feed.push):  # one that only forms fill may stay empty
            yield data_finding(key, f"{feed} is failing", now, [state.error], "have its source put right.")
        elif snapshot.is_stale(state):
            age = f"Nothing new has come for {wording.span(snapshot.moment - state.heard_at)}."
            yield data_finding(key, f"{feed} is stale", now, [age], "have its export run again.")
        if state.hold:
            advice = "confirm the pull on the Data screen, or export again."
            yield data_finding(f"{key}/held", f"{feed} is held", now, [state.hold.reason], advice)
        if counts.rejected:
            rows = [f"{row.file}:{row.line}: {row.cause}" for row in counts.rejected[:3]]
            title = f"{feed} has {wording.count(len(counts.rejected), 'rejected row')}"
            yield data_finding(f"{key}/rejected", title, now, rows, "correct them at their source.")
    for warning in serious_warnings(snapshot):
        if warning.key == "question" and (question := snapshot.question):
            details = [question.summary, question.reason, "", *question.lines(5)]
            advice = "put the source right, or confirm the change on the Data screen."
            yield data_finding(warning.key, "A change to the evidence or the model is questioned", now, details, advice)
        elif warning.key:
            title, advice = warning.summary.removesuffix("."), "see the Data screen, and have the source put right."
            yield data_finding(warning.key, title, now, [warning.detail], advice)


def data_finding(key: str, title: str, now: float, details: list[str], advice: str) -> Finding:
    lines = [f"{title}, so risk may be higher than shown.", *details, "", f"Best next action: {advice}"]
    return Finding(Alert(key, "data", "alarm", title, now), lambda: lines)


def _allowances(results: Results) -> list[tuple[str, float, float]]:
    """Each impaired part's id, since when it has been impaired, and its allowed outage time in seconds."""
    now, model = results.now, results.model
    outages = now.history.outages
    impaired, owners = ~outages.failed, results.evidence.part_of_subject[outages.subject]
    parts = np.unique(owners[impaired & outages.at(now.history.moment)])
    if not len(parts):
        return []
    put_back = circuit_inputs(model, restored(now.conditions), now.quality)[:, 0]
    without = now.inputs_with([(model.common_cause.rows_of(np.array([part])), put_back) for part in parts])
    rows = budgeted(model)
    found = []
    for part, outputs in zip(parts.tolist(), model.evaluate(without, rows).T, strict=True):
        own = impaired & (owners == part)
        start = now.history.moment
        # A permit that is renewed with no gap is one outage.
        while (earlier := float(outages.start[own & (outages.end >= start)].min(initial=start))) < start:
            start = earlier
        allowed = allowance(now, outputs).days if (now.outputs[rows] > outputs * _NO_RISE).any() else math.inf
        found.append((model.structure.ids[part], start, SECONDS_A_DAY * allowed))
    return found
