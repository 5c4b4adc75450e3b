"""What is missing behind each indicator, so that a figure which is good only for want of evidence says so."""

from dataclasses import replace
from datetime import date

from riskmon.monitor.common import wording
from riskmon.monitor.results.feed_warnings import about_feeds
from riskmon.monitor.results.kpis.counting import is_read
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import serious_warnings

Gaps = dict[str, list[str]]  # sentences, by the indicator's key in the JSON document

# By kind of feed, the keys of the warnings which say that its rows may have missed their barriers.
_ALSO_BEARING = {
    "incidents": (),
    "inspections": ("near-miss", "idle-tags", "doubtful-targets"),
    "demands": ("doubtful-targets",),
    "impairments": ("doubtful-targets",),
}
_NO_FIRST_DATES = "An export that is overwritten hides its deferrals. Only the store keeps them: give `--db`."


def gaps_of(snapshot: Snapshot, period: Period, *, stored: bool) -> Gaps:
    results, serious = snapshot.results, serious_warnings(snapshot)
    of = {
        kind: _of_kind(snapshot, kind, period)
        + [each.summary for each in serious if each.key in ("question", f"future/{kind}", *keys)]
        for kind, keys in _ALSO_BEARING.items()
    }
    no_hours = ["The site file gives no `work_hours`."] * (not results.site.work_hours)
    study_only = ["No evidence has reached this site, so this is its study only."] * results.study_only
    found = {
        "risk_used": [each.summary for each in serious] + study_only,
        "incidents": of["incidents"],
        "incident_rates": of["incidents"] + no_hours,
        "on_time": of["inspections"] + [_NO_FIRST_DATES] * (not stored and is_read(snapshot, "inspections")),
        "failed": of["inspections"],
        "demands": of["demands"],
        "hours_out": of["impairments"] + of["inspections"] * is_read(snapshot, "inspections"),  # for their failures
    }
    early = [f"Nothing was watched before the site's start, {wording.day(results.site.start)}."]
    return {key: [*dict.fromkeys(texts), *early * (period.first < results.site.start)] for key, texts in found.items()}


def _of_kind(snapshot: Snapshot, kind: str, period: Period) -> list[str]:
    own = [pair for pair in zip(snapshot.feeds, snapshot.counts, strict=True) if pair[0].feed.kind == kind]
    if not own:
        return [f"The site has no feed of {kind}."]
    feeds, counts = zip(*own, strict=True)
    found = [each.summary for each in about_feeds(replace(snapshot, feeds=feeds, counts=counts)) if each.serious]
    if not found and not any(each.accepted for each in counts):
        return [f"No row of {kind} has ever come."]
    for state in feeds:
        # With no `stale_after`, an export that has stopped would otherwise give a perfect month.
        heard = date.fromordinal(snapshot.results.calendar.day_of(state.heard_at))
        if state.heard_at and state.feed.stale_after is None and heard < period.first:
            found.append(f"The feed {state.feed.label} has brought nothing new since {wording.day(heard)}.")
    return found
