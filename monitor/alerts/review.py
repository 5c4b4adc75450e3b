"""The alert path: find what is wrong, apply the rules, and record what is to be said. It sends nothing."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import sqlalchemy as sa

from riskmon.monitor.alerts import ledger, messages
from riskmon.monitor.alerts.advice import when
from riskmon.monitor.alerts.findings import Finding, Survey, data_findings, level_found
from riskmon.monitor.alerts.rules import Alert, Step, advance, rank
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.results.doubtful_rows import assumed_back
from riskmon.monitor.results.question import Question
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import status_warnings
from riskmon.monitor.risk.changes import StatusChange
from riskmon.monitor.risk.spells import Spell, covered, missed, spells
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.store.reported import decisions_since, restated_by
from riskmon.monitor.store.tables import daily_results, status_changes

_NOTICE_SECONDS = SECONDS_A_DAY  # our own judgement


@dataclass(frozen=True)
class Known:
    """What the store held before new results were saved."""

    spells: list[Spell]
    last_day: float  # the start of the last day that had a result


def known(connection: sa.Connection, site: Site) -> Known | None:
    """The spells over a limit that the store already holds for a site.

    It is None for a site's first results, whose past is history and not news.
    """
    day = connection.scalar(sa.select(sa.func.max(daily_results.c.day)).where(daily_results.c.site_id == site.id))
    if day is None:
        return None
    columns = status_changes.c
    query = sa.select(columns.at, columns.bowtie, columns.before, columns.after, columns.value)
    rows = connection.execute(query.where(columns.site_id == site.id, columns.withdrawn_at.is_(None)))
    return Known(spells(StatusChange(*row) for row in rows), Calendar(site.timezone).start_of(day.toordinal()))


def review(connection: sa.Connection, snapshot: Snapshot, survey: Survey, before: Known | None) -> None:
    site, now = snapshot.results.site, snapshot.moment
    current = ledger.current(connection, site.id, now)
    found = _find(snapshot, survey, current, before)
    if before:
        overruns = survey.overruns(before.last_day, partial(ledger.was_raised, connection, site.id), now)
        found = {each.alert.key: each for each in overruns if each.alert.key not in current} | found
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
    companions = _said_together(steps)
    speakers = {key: first for first, others in companions.items() for key in others}
    for key, step in steps.items():
        if key in speakers:
            lines = [f"It was told in one message with: {steps[speakers[key]].alert.title}."]
            apply(connection, site, current.get(key), replace(step, to=()), lines, now)
            continue
        lines = [] if not step.what else found[key].lines() if key in found else _all_clear(survey, key)
        if step.what in ("eased", "recovered") and (old := current.get(key)) and old.topic != "data":
            lines = [*lines, *_why_it_fell(connection, snapshot, old)]
        if others := companions.get(key):
            lines = [*lines, "", "The same goes for:", *(f"- {steps[each].alert.title}" for each in others[:10])]
            lines += [f"- and {len(others) - 10:,} more"] * (len(others) > 10)
        if step.what and step.alert.topic != "data" and status_warnings(snapshot):
            lines = [*lines, "", f"Risk may be higher than shown ({'; '.join(status_warnings(snapshot))})."]
        apply(connection, site, current.get(key), step, lines, now)
    _remind_of_expiry(connection, survey, now)
    _digest(connection, snapshot)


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
    """One barrier can take many scenarios over a limit at once. The first's message then speaks for the others."""
    alike: dict[object, list[str]] = defaultdict(list)
    for key, step in steps.items():
        if step.what and key.startswith(("risk/scenario/", "forecast/")):
            alike[step.what, step.alert.topic, step.alert.level, step.to].append(key)
    return {first: others for first, *others in alike.values() if others}


def apply(connection: sa.Connection, site: Site, old: Alert | None, step: Step, lines: list[str], now: float) -> None:
    if step.alert != old:
        step = replace(step, alert=ledger.save(connection, site.id, step.alert))
    if step.what:
        ledger.record(connection, site.id, messages.about(site, step, lines, now), step.to, now)


def _find(snapshot: Snapshot, survey: Survey, current: Mapping[str, Alert], before: Known | None) -> dict[str, Finding]:
    now, last_day = snapshot.moment, before.last_day if before else 0
    standing = {key: alert for key, alert in current.items() if alert.closed_at is None}
    news = missed(survey.spells, before.spells) if before else []
    fresh = [spell for spell in news if spell.end > last_day]
    found = {each.alert.key: each for each in survey.limits(standing, fresh, now)}
    # A spell is no news where an alert already stands for it, or its level is shelved.
    alerts = [*standing.values(), *(each.alert for each in found.values())]
    told = [_spell(alert, alert.level) for alert in alerts if alert.topic == "risk"]
    shelved = [alert for alert in current.values() if alert.topic == "risk" and now < (alert.shelved_until or 0)]
    told += [_spell(alert, alert.shelved_level) for alert in shelved]
    if untold := [spell for spell in news if not covered(spell, told)]:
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


def _all_clear(survey: Survey, key: str) -> list[str]:
    topic, _, own = key.partition("/")
    if topic != "risk" or (course := survey.courses.get(own)) is None:
        return [survey.present]
    criterion = course.criterion
    starts = [each.start for each in survey.spells if (each.bowtie, each.level) == (own, next(iter(criterion.limits)))]
    lines = [f"{criterion.name} is {course.standing().against('normal')}.", *[survey.present] * bool(own)]
    if starts:
        peak, at = course.worst(max(starts))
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


def _digest(connection: sa.Connection, snapshot: Snapshot) -> None:
    results, site, now = snapshot.results, snapshot.results.site, snapshot.moment
    if site.alerts.digest is None:
        return
    due = datetime.combine(results.day, site.alerts.digest, results.evidence.calendar.zone).timestamp()
    if now >= due and not ledger.has_digest(connection, site.id, due):
        message = messages.digest(snapshot, ledger.standing(connection, site.id), now)
        ledger.record(connection, site.id, message, site.alerts.reach(*site.alerts.roles("digest")), now)
