"""What is said, as plain text that can be acted on from a phone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from urllib.parse import quote

from riskmon.monitor.alerts.advice import best_action, main_causes, when
from riskmon.monitor.alerts.rules import Alert, Step
from riskmon.monitor.common import wording
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.results.explanation import whole_headline
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.terms import OpenOutage
from riskmon.monitor.results.warnings import serious_warnings, status_with_warnings, warnings_of
from riskmon.monitor.site.schema import Site

_LONGEST_LINE = 600
_OPENINGS = {
    "repeated": "Reminder, ",
    "escalated": "Escalated, ",
    "unshelved": "Shelving ended, ",
    "eased": "Down to ",
}


@dataclass(frozen=True)
class Message:
    what: str
    subject: str
    text: str
    level: str = ""
    topic: str = ""
    alert_id: int | None = None


def one_line(text: str) -> str:
    """A text as one printable line, so that a name from a user's file cannot start a line or a header."""
    return " ".join(wording.printable(text).split())[:_LONGEST_LINE]


def about(site: Site, step: Step, lines: Sequence[str], now: float) -> Message:
    alert, name = step.alert, site.name or site.id
    if step.what == "recovered":
        subject = f"Recovered at {name}: {_over(alert)}"
        if alert.topic != "risk":
            lines = [f"This is over after {wording.span(now - alert.since)}: {alert.title}.", *lines]
    else:
        eased = (step.what, alert.topic) == ("eased", "risk")  # hysteresis may hold it at a limit that it is under
        title = f"{_measure(alert)} has eased" if eased else alert.title
        label = "PAST " * (alert.closed_at is not None) + alert.route.upper()
        subject = f"{_OPENINGS.get(step.what, '')}{label} at {name}: {title}"
    if step.what in ("repeated", "escalated"):
        lines = [f"Nobody has acknowledged this in {wording.span(now - alert.raised_at)}.", "", *lines]
    if alert.closed_at is None and not alert.acknowledged_by:
        lines = [*lines, "", f"This is alert {alert.id}. It repeats until someone acknowledges it."]
    return Message(step.what, one_line(subject), _text(site, lines, now), alert.level, alert.topic, alert.id)


def _measure(alert: Alert) -> str:
    return alert.title.rpartition(" reached ")[0]


def _over(alert: Alert) -> str:
    if alert.topic == "risk":
        return f"{_measure(alert)} is back within its limits"
    return f"the alert '{alert.title}' has cleared"


def digest(snapshot: Snapshot, standing: Iterable[Alert], now: float) -> Message:
    results, site = snapshot.results, snapshot.results.site
    alerts = [f"- {alert.route.capitalize()}: {alert.title} ({state(site, alert, now)})" for alert in standing]
    warnings = [f"- {warning.summary}" for warning in serious_warnings(snapshot)]
    notes = [f"- {each.summary}" for each in warnings_of(snapshot) if each.standing and not each.serious]
    lines = [whole_headline(results), "", "Open alerts:" if alerts else "No alert is open.", *alerts]
    lines += ["", "Risk may be higher than shown:", *warnings] if warnings else []
    lines += ["", "Still to settle:", *notes] if notes else []
    lines += [*main_causes(results), *best_action(results)]
    subject = f"Digest for {site.name or site.id}: {status_with_warnings(results.worst_status, snapshot)}"
    return Message("digest", one_line(subject), _text(site, lines, now), results.worst_status)


def expiring(results: Results, outage: OpenOutage, now: float) -> Message:
    site, until = results.site, when(results, outage.until)
    lines = [
        f"{outage.name} is out, {outage.terms}.",
        "After that, it counts as out with no measure and no permission.",
    ]
    lines += ["", "Best next action: put it back in service by then, or ask for a renewal on the Assessments screen."]
    subject = f"Reminder at {site.name or site.id}: the permission for {outage.name} expires on {until}"
    return Message("expiring", one_line(subject), _text(site, lines, now), topic="outage")


def trial(site: Site, roles: Sequence[str], now: float) -> Message:
    lines = ["This is a test, and needs no action.", f"Alerts reach you in the role: {wording.some(roles)}."]
    return Message("test", one_line(f"Test of alerts at {site.name or site.id}"), _text(site, lines, now))


def state(site: Site, alert: Alert, now: float) -> str:
    if alert.shelved_until and (alert.closed_at or alert.shelved(now)):
        until = wording.instant(Calendar(site.timezone).local(alert.shelved_until))
        return "cleared, but " * (alert.closed_at is not None) + f"shelved until {until}"
    answer = f"acknowledged by {alert.acknowledged_by}" if alert.acknowledged_by else "not acknowledged"
    return answer + ", and clearing" * (alert.clear_since is not None)


def _text(site: Site, lines: Sequence[str], now: float) -> str:
    base, local = site.alerts.base_url.rstrip("/"), Calendar(site.timezone).local(now)
    link = [f"{base}/sites/{quote(site.id, safe='')}/alerts"] if base else []
    foot = f"{site.name or site.id}, as of {wording.day(local)}, {local:%H:%M} ({site.timezone})."
    return "\n".join(map(one_line, [*lines, *link, "", foot]))
