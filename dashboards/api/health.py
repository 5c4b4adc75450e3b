"""What other monitors ask of riskmon: /healthz, /readyz, and /metrics for Prometheus."""

from collections.abc import Callable, Iterator, Sequence

import flask

from riskmon.dashboards.access.gate import visible
from riskmon.dashboards.components.freshness import warnings
from riskmon.monitor.alerts.rules import rank
from riskmon.monitor.service.cycle import SiteMonitor

_GAUGES = {
    "cycle_ok": "1 if the last cycle finished and the site has a model",
    "leading": "1 if this instance is the one that pulls the site's feeds and sends its alerts",
    "site_file_ok": "0 while the site file has errors",
    "last_cycle_timestamp_seconds": "When the results were last known to hold",
    "operating_risk": "Operating risk",
    "baseline_risk": "Operating risk of the model as written",
    "status": "Of operating risk: 0 normal, 1 alarm, 2 action, 3 intolerable",
    "worst_status": "The highest status of operating risk, any bow-tie, and risk to people",
    "doubtful": "1 if risk may be higher than shown",
    "loc_frequency_per_year": "A bow-tie's frequency of loss of containment",
    "feeds_failing": "Feeds that cannot be read",
    "feeds_stale": "Feeds that are stale",
    "alerts_open": "Open alerts",
    "alerts_unacknowledged": "Open alerts that are neither acknowledged nor shelved",
    "messages_waiting": "Messages in the outbox",
    "delivery_problems": "Reasons why an alert may reach nobody",
}


def add_health(
    server: flask.Flask, every_monitor: Sequence[SiteMonitor], clock: Callable[[], float], stalled: Callable[[], bool]
) -> None:
    monitors = visible(every_monitor)

    @server.get("/healthz")
    def healthz() -> tuple[dict[str, str], int]:
        return ({"status": "stalled"}, 503) if stalled() else ({"status": "ok"}, 200)

    @server.get("/readyz")
    def readyz() -> tuple[dict[str, str], int]:
        failing = any(monitor.failure for monitor in every_monitor)
        if stalled() or not (failing or any(monitor.last_known for monitor in every_monitor)):
            return healthz()
        return {"status": "not storing results" if failing else "catching up"}, 503

    @server.get("/metrics")
    def metrics() -> flask.Response:
        from prometheus_client import CollectorRegistry, Gauge, generate_latest

        registry = CollectorRegistry()
        Gauge("riskmon_stalled", "1 if the scheduler has stalled", registry=registry).set(stalled())
        gauges = {
            name: Gauge(f"riskmon_{name}", text, ["site", *["bowtie"] * name.startswith("loc")], registry=registry)
            for name, text in _GAUGES.items()
        }
        for monitor in monitors:
            for name, value, *labels in _samples(monitor, clock()):
                gauges[name].labels(monitor.site_id or monitor.folder.name, *labels).set(value)
        return flask.Response(generate_latest(registry), content_type="text/plain; version=0.0.4; charset=utf-8")


def _samples(monitor: SiteMonitor, now: float) -> Iterator[tuple[str, float] | tuple[str, float, str]]:
    snapshot, sender = monitor.snapshot, monitor.sender
    yield "cycle_ok", bool(snapshot and not monitor.failure)
    yield "leading", monitor.leading
    yield "site_file_ok", not monitor.site_file_errors
    yield "doubtful", snapshot is None or bool(warnings(monitor, snapshot, now))
    if snapshot is None:
        if stored := monitor.last_known:  # so that a restart ends no alert on a status
            yield from (("status", rank(stored.status)), ("worst_status", rank(stored.worst_status)))
            yield from (("operating_risk", stored.operating_risk), ("baseline_risk", stored.baseline))
            yield "last_cycle_timestamp_seconds", stored.checked_at
        return
    results = snapshot.results
    yield "last_cycle_timestamp_seconds", snapshot.moment
    yield "operating_risk", results.risk
    yield "baseline_risk", results.model.baseline
    yield "status", rank(results.status)
    yield "worst_status", rank(results.worst_status)
    yield from (("loc_frequency_per_year", loss.frequency, loss.id) for loss in results.losses)
    yield "feeds_failing", sum(bool(state.error) for state in snapshot.feeds)
    yield "feeds_stale", sum(map(snapshot.is_stale, snapshot.feeds))
    yield "alerts_open", len(sender.standing)
    yield "alerts_unacknowledged", sum(not (each.acknowledged_by or each.shelved(now)) for each in sender.standing)
    yield "messages_waiting", sum(queue.count for queue in sender.queues)
    yield "delivery_problems", len(monitor.delivery_warnings(now))
