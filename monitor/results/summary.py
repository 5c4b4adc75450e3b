"""A snapshot as the JSON document that scripts read. Its keys are a promise: add, but never rename or remove."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from riskmon.monitor.common.arrays import finite
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.results.question import Question
from riskmon.monitor.results.record import Record
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.terms import outages_document
from riskmon.monitor.results.warnings import warnings_of
from riskmon.monitor.site.vocabulary import BOXES, PARAMETERS

if TYPE_CHECKING:
    from riskmon.monitor.consequences.people import People

_MOST_CHANGES = 1000
_BARRIER_KEYS = ["pfd", "rbr", "cbr", "out", "risk_as_designed", "risk_if_failed"]


def summary(snapshot: Snapshot) -> dict[str, Any]:
    results = snapshot.results
    model, now = results.model, results.now
    barriers = results.barriers[_BARRIER_KEYS].to_dict("index")
    return {
        "site": results.site.id,
        "on": results.day.isoformat(),
        "operating_risk": now.risk,
        "peak": float(now.peaks[0]),
        "status": now.status,
        "worst_status": results.worst_status,
        "study_only": results.study_only,
        "baseline": model.baseline,
        "residual": model.residual,
        "worst_management": model.worst_management,
        "limits": dict(results.standings[""].limits),
        "bowties": _bowties(results),
        "scenarios": [
            each.key._asdict()
            | {key: getattr(each, key) for key in ("frequency", "baseline", "target", "status", "limits", "design_gap")}
            for each in results.scenarios
        ],
        "barriers": {
            id_: {key: finite(value) for key, value in barriers[id_].items()} for id_ in results.site.barriers
        },
        "outages": outages_document(results),
        "stopped": [
            "/".join(key)
            for id_, stopping in zip(results.site.activities, now.conditions.stopping[:, 0], strict=True)
            for key in (results.site.stopped_by(id_) if stopping else ())
        ],
        "management": _management(results),
        "feeds": [
            {
                "kind": state.feed.kind,
                "accepted": counts.accepted,
                "rejected": len(counts.rejected),
                "unmapped": int(counts.unmapped.sum()),
                "failing": bool(state.error),
                "stale": snapshot.is_stale(state),
                "held": state.hold.number if state.hold else _waiting_pull(snapshot, state.id),
                "departed": len(counts.departed),
                "deferred": len(counts.deferred),
            }
            for state, counts in zip(snapshot.feeds, snapshot.counts, strict=True)
        ],
        "deferred": sum(len(counts.deferred) for counts in snapshot.counts),
        "questioned": question_document(snapshot.question),
        **_people(results),
        **warning_keys(snapshot),
    }


def question_document(question: Question | None) -> dict[str, Any] | None:
    if question is None:
        return None
    figures = {name: getattr(question, name) for name in ("restated", "confirmed")}
    return {
        "reason": question.reason,
        "waiting": question.waiting,
        **{name: {"times_baseline": each.multiple, "worst_status": each.status} for name, each in figures.items()},
        "count": len(question.restatements),
        "changes": [
            {"id": each.id, "what": each.what, "before": each.before, "after": each.after}
            for each in question.restatements[:_MOST_CHANGES]
        ],
    }


def _waiting_pull(snapshot: Snapshot, feed_id: int) -> int | None:
    return snapshot.question.pull_of(feed_id) if snapshot.question and snapshot.question.waiting else None


def record_summary(snapshot: Snapshot) -> dict[str, Any]:
    """The document of `riskmon record`."""
    results = snapshot.results
    barriers = {id_: _record(results, each) for id_, each in results.records.items()}
    found = {"site": results.site.id, "on": results.day.isoformat(), "in_use": results.site.learns}
    return found | {"barriers": barriers, **warning_keys(snapshot)}


def _record(results: Results, record: Record) -> dict[str, Any]:
    failures, demands = record.failures, record.demands
    return {
        "name": results.site.label(record.id),
        "source": results.site.parts[record.id].source,
        "design_pfd": float(results.model.study_pfd[results.model.structure.number[record.id]]),
        "failures": failures.seen,
        "expected_failures": failures.expected,
        "factor": failures.factor,
        "window_days": failures.days,
        "tests_passed": record.tests_passed,
        "demands_met": record.demands_met,
        "chance_study_wrong": failures.chance_wrong,
        "verdict": record.verdict,
        "demands": demands.seen,
        "expected_demands": demands.expected,
        "demand_factor": demands.factor,
        "demand_chance_study_wrong": demands.chance_wrong,
        "demand_window_days": demands.days,
        "repeat_failures": record.repeats,
        "items_never_seen": record.unseen,
        "test_every_days": record.test_every,
        "restoring_test_every_days": record.restoring_interval,
    }


def people_of(snapshot: Snapshot) -> "People":
    """A site's risk to people. Raises InputError if it has no releases."""
    if snapshot.results.people is None:
        advice = "Give its consequences `releases`, as docs/consequences.md shows."
        raise refusal(f"the site file does not say what is released, or where. {advice}")
    return snapshot.results.people


def people_summary(snapshot: Snapshot) -> dict[str, Any]:
    """The document of `riskmon consequences`. Raises InputError for a site with no releases."""
    from riskmon.monitor.consequences.document import document

    results, people = snapshot.results, people_of(snapshot)
    return {"site": results.site.id, "on": results.day.isoformat(), **document(people), **warning_keys(snapshot)}


def people_geojson(snapshot: Snapshot) -> dict[str, Any]:
    """The contours of individual risk. Raises InputError for a site with no releases or no origin."""
    from riskmon.monitor.consequences.document import geojson

    return geojson(people_of(snapshot), snapshot.results.day.isoformat(), warning_keys(snapshot)["warnings"])


def _people(results: Results) -> dict[str, Any]:
    if results.people is None:
        return {}
    from riskmon.monitor.consequences.document import indicators

    return {"people": indicators(results.people)}


def trend_days(trend: pd.DataFrame) -> pd.DataFrame:
    """A trend with its dates as a column of text."""
    return trend.reset_index().assign(date=lambda table: table["date"].dt.strftime("%Y-%m-%d"))


def warning_keys(snapshot: Snapshot) -> dict[str, Any]:
    """What every document carries beside its numbers."""
    found = warnings_of(snapshot)
    return {
        "stale": snapshot.stale,
        "doubtful": any(each.serious for each in found),
        "warnings": [each.text for each in found],
    }


def with_warnings(document: dict[str, Any], snapshot: Snapshot) -> dict[str, Any]:
    found = warning_keys(snapshot)
    return document | found | {"warnings": document.get("warnings", []) + found["warnings"]}


def _bowties(results: Results) -> dict[str, Any]:
    site, layout, outputs = results.site, results.model.layout, results.now.outputs
    bowties: dict[str, Any] = {
        loss.id: {
            "frequency": loss.frequency,
            "peak": loss.peak,
            "status": loss.status,
            "limits": dict(results.now.standing(results.model.criteria[loss.id]).limits),
            "threats": {},
            "consequences": {},
        }
        for loss in results.losses
    }
    for key, things, rows in (
        ("threats", site.threats, layout.threats),
        ("consequences", site.consequences, layout.consequences),
    ):
        for (bowtie, id_), frequency in zip(things, outputs[rows].tolist(), strict=True):
            bowties[bowtie][key][id_] = frequency
    return bowties


def _management(results: Results) -> dict[str, Any]:
    reference = results.site.management.reference_quality
    states = reference + results.now.timeline.management.states[-1]
    quality = reference + results.now.quality[:, :, 0]
    return {
        id_: {
            "quality": dict(zip(PARAMETERS, quality[group].tolist(), strict=True)),
            "boxes": dict(zip(BOXES, states[group].tolist(), strict=True)),
        }
        for group, id_ in enumerate(results.site.management.groups)
    }
