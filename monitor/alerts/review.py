"""The alert path: find what is wrong, apply the rules, and record what is to be said. It sends nothing.

A review only reads, and does all the arithmetic. Recording it is then quick, and holds up no other writer.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import sqlalchemy as sa

from riskmon.monitor.alerts import ledger, messages
from riskmon.monitor.alerts.advice import when
from riskmon.monitor.alerts.findings import Finding, Survey, data_findings, level_found, rises
from riskmon.monitor.alerts.rules import Alert, Step, advance, rank
from riskmon.monitor.results.doubtful_rows import assumed_back
from riskmon.monitor.results.question import Question
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import status_warnings
from riskmon.monitor.risk.spells import Spell, missed, uncovered
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store.actions import IS_OPEN, read_actions
from riskmon.monitor.store.reported import decisions_since, restated_by
from riskmon.monitor.store.results import Update

_NOTICE_SECONDS = SECONDS_A_DAY  # our own judgement


@dataclass(frozen=True)
class Review:
    """The next step of each of a site's alerts, and its lines. It holds for as long as they are as in `current`."""

    current: Mapping[str, Alert]
    steps: Mapping[str, tuple[Step, list[str]]]


def review(connection: sa.Connection, snapshot: Snapshot, survey: Survey, update: Update | None) -> Review:
    """`update` is what new results change in the store. A site's first results are history, and not news."""
    site, now = snapshot.results.site, snapshot.moment
    current = ledger.current(connection, site.id, now)
    found = _find(snapshot, survey, current, update)
    if update and update.last_day is not None:
        overruns = survey.overruns(update.last_day, partial(ledger.was_raised, connection, site.id), now)
        found = {each.alert.key: each for each in overruns if each.alert.key not in current} | found
    if _digest_is_due(connection, snapshot):
        messages.digest(snapshot, [], [], now)  # so that all it needs is worked out before it is written
    if snapshot.question:
        found |= _not_recovering(current, found, snapshot.question)
    steps = {}
    for key in dict.fromkeys([*found, *current]):
        old, finding = current.get(key), found.get(key)
        escalates = not (finding and finding.approved)
        step = steps[key] = advance(old, finding.alert if finding else None, site.alerts, now, escalates=escalates)
        if old and old.topic == "forecast" and not finding:
            if rank(level_found(found, key.removeprefix("forecast").removeprefix("/"))) >= rank(old.level):
                steps[key] = Step(step.alert)  # it has come true, which has its own alert and is no recovery
            elif snapshot.question:
                steps[key] = Step(old)
    return Review(
        current,
        _with_lines(steps, lambda key: found[key].lines() if key in found else _all_clear(survey, current[key])),
    )


def review_of_rises(connection: sa.Connection, snapshot: Snapshot) -> Review:
    """Only the limits that are newly reached now. It needs no trend, so it can be told while that is worked out."""
    site, now = snapshot.results.site, snapshot.moment
    current = ledger.current(connection, site.id, now)
    found = {each.alert.key: each for each in rises(snapshot.results, current)}
    steps = {key: advance(current.get(key), each.alert, site.alerts, now) for key, each in found.items()}
    return Review(current, _with_lines(steps, lambda key: found[key].lines()))


def _with_lines(steps: Mapping[str, Step], lines_of: Callable[[str], list[str]]) -> dict[str, tuple[Step, list[str]]]:
    companions, told = _said_together(steps), {}
    speakers = {key: first for first, others in companions.items() for key in others}
    for key, step in steps.items():
        if key in speakers:
            told[key] = replace(step, to=()), [f"It was told in one message with: {steps[speakers[key]].alert.title}."]
            continue
        lines = lines_of(key) if step.what else []
        if others := companions.get(key):
            lines = [*lines, "", "The same goes for:", *(f"- {steps[each].alert.title}" for each in others[:10])]
            lines += [f"- and {len(others) - 10:,} more"] * (len(others) > 10)
        told[key] = step, lines
    return told


def still_holds(connection: sa.Connection, snapshot: Snapshot, reviewed: Review) -> bool:
    return ledger.current(connection, snapshot.results.site.id, snapshot.moment) == reviewed.current


def record_steps(connection: sa.Connection, snapshot: Snapshot, reviewed: Review) -> None:
    """Store a review that still holds, after the results that it is of."""
    doubts = [f"Risk may be higher than shown ({'; '.join(status_warnings(snapshot))})."] * bool(
        status_warnings(snapshot)
    )
    for key, (step, lines) in reviewed.steps.items():
        old = reviewed.current.get(key)
        if step.what in ("eased", "recovered") and old and old.topic != "data":
            lines = [*lines, *_why_it_fell(connection, snapshot, old)]
        if step.what and step.alert.topic != "data" and doubts:
            lines = [*lines, "", *doubts]
        apply(connection, snapshot.results.site, old, step, lines, snapshot.moment)


def record_notices(connection: sa.Connection, snapshot: Snapshot, survey: Survey) -> None:
    """The messages that belong to no alert: reminders of expiry, and the digest."""
    site, now = snapshot.results.site, snapshot.moment
    _remind_of_expiry(connection, survey, now)
    if _digest_is_due(connection, snapshot):
        actions = read_actions(connection, site.id, IS_OPEN)
        message = messages.digest(snapshot, ledger.standing(connection, site.id), actions, now)
        ledger.record(connection, site.id, message, site.alerts.reach(*site.alerts.roles("digest")), now)


def _not_recovering(
    current: Mapping[str, Alert], found: Mapping[str, Finding], question: Question
) -> dict[str, Finding]:
    """While a change is questioned, every alert about risk stands at least as high as it was."""
    lines = ["This alert stands for as long as a change is questioned.", question.summary, question.reason]
    return {
        key: Finding(alert, lines.copy)
        for key, alert in current.items()
        if alert.closed_at is None and alert.topic in ("risk", "outage")
        if key not in found or rank(found[key].alert.level) < rank(alert.level)
    }


def _why_it_fell(connection: sa.Connection, snapshot: Snapshot, alert: Alert) -> list[str]:
    """What a fall may owe to something other than work at the plant."""
    site_id, since = snapshot.results.site.id, alert.raised_at
    decided = decisions_since(connection, site_id, since)
    decided = decided or restated_by(connection, site_id, alert.key.removeprefix("risk/"), since)[:1]
    found = [f"The figure was restated, through {each}." for each in decided[-3:]] + assumed_back(snapshot)
    return ["", *found] if found else []


def _said_together(steps: Mapping[str, Step]) -> dict[str, list[str]]:
    """One barrier can take many scenarios over a limit, or towards one. The worst's message speaks for the others."""
    alike: dict[object, list[str]] = defaultdict(list)
    for key, step in sorted(steps.items(), key=lambda pair: -rank(pair[1].alert.level)):
        if step.what and step.alert.is_one_of_many:
            alike[step.what, step.alert.route, step.to].append(key)
    return {first: others for first, *others in alike.values() if others}


def apply(connection: sa.Connection, site: Site, old: Alert | None, step: Step, lines: list[str], now: float) -> None:
    if step.alert != old:
        step = replace(step, alert=ledger.save(connection, site.id, step.alert))
    if step.what:
        ledger.record(connection, site.id, messages.about(site, step, lines, now), step.to, now)


def _find(
    snapshot: Snapshot, survey: Survey, current: Mapping[str, Alert], update: Update | None
) -> dict[str, Finding]:
    now, last_day = snapshot.moment, (update and update.last_day) or 0
    standing = {key: alert for key, alert in current.items() if alert.closed_at is None}
    news = missed(snapshot.results.breaches.spells_from(update.since), update.known) if update and last_day else []
    fresh = [spell for spell in news if spell.end > last_day]
    found = {each.alert.key: each for each in survey.limits(standing, fresh, now)}
    # A spell is no news where an alert already stands for it, or its level is shelved.
    alerts = sorted([*standing.values(), *(each.alert for each in found.values())], key=lambda alert: -alert.since)
    told = {(e.key, name): _spell(e, name) for e in alerts if e.topic == "risk" for name in LEVELS[: rank(e.level) + 1]}
    shelved = [alert for alert in current.values() if alert.topic == "risk" and now < (alert.shelved_until or 0)]
    if untold := uncovered(missed(news, told.values()), [_spell(alert, alert.shelved_level) for alert in shelved]):
        found = {"peak": survey.past(untold, any(spell.end <= last_day for spell in untold), now), **found}
    others = [
        *survey.outages(standing, now),
        *survey.expired(),
        *survey.coming(standing, found, now),
        *data_findings(snapshot, now),
    ]
    return found | {each.alert.key: each for each in others}


def _spell(alert: Alert, level: str) -> Spell:
    return Spell(alert.key.removeprefix("risk/"), level, alert.since, math.inf)


def _all_clear(survey: Survey, alert: Alert) -> list[str]:
    topic, _, own = alert.key.partition("/")
    if topic != "risk" or (course := survey.courses.get(own)) is None:
        return [survey.present]
    criterion = course.criterion
    start = survey.last_reached(own, next(iter(criterion.limits)))
    lines = [f"{criterion.name} is {course.standing().against('normal')}.", *[survey.present] * bool(own)]
    if start is not None:
        peak, at = course.worst(min(start, alert.since))
        lines.append(f"At its worst it was {criterion.show(peak.value)}, on {when(survey.results, at)}.")
    return lines


def _remind_of_expiry(connection: sa.Connection, survey: Survey, now: float) -> None:
    """Tell the site once of each permission that is about to end, unless its outage is planned to end first."""
    site = survey.results.site
    for each in survey.out:
        if each.holds and each.cover and each.end > each.until:
            due = each.until - min(_NOTICE_SECONDS, (each.until - each.cover.start) / 2)
            message = messages.expiring(survey.results, each, now)
            if now >= due and not ledger.has_said(connection, site.id, message):
                ledger.record(connection, site.id, message, site.alerts.reach(*site.alerts.roles("outage")[:1]), now)


def _digest_is_due(connection: sa.Connection, snapshot: Snapshot) -> bool:
    results, site = snapshot.results, snapshot.results.site
    if site.alerts.digest is None:
        return False
    due = datetime.combine(results.day, site.alerts.digest, results.evidence.calendar.zone).timestamp()
    return snapshot.moment >= due and not ledger.has_digest(connection, site.id, due)
