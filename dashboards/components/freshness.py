"""How old a site's figure is, and the warnings that stand beside it."""

from collections.abc import Sequence

from riskmon.dashboards.components.widgets import Child, badge, link, sentence
from riskmon.dashboards.shell.view import site_url
from riskmon.monitor.common import wording
from riskmon.monitor.results.site_warning import SiteWarning
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import serious_warnings, status_warnings
from riskmon.monitor.service.catching_up import CATCHING_UP
from riskmon.monitor.service.cycle import SiteMonitor

_UNCHECKED_AFTER = 300


def warning_badges(snapshot: Snapshot) -> list[Child]:
    """What stands beside a site's status."""
    return [
        link(badge("warning", sentence(words)), site_url(snapshot.results.site.id, "data"))
        for words in status_warnings(snapshot)
    ]


def warnings(monitor: SiteMonitor, snapshot: Snapshot, now: float) -> list[SiteWarning]:
    """Reasons why risk may be higher than shown."""
    return [*not_updated(monitor, snapshot, now), *serious_warnings(snapshot)]


def not_updated(monitor: SiteMonitor, snapshot: Snapshot, now: float) -> list[SiteWarning]:
    if monitor.failure == CATCHING_UP:  # as its leader says
        return [SiteWarning(CATCHING_UP)]
    if monitor.failure:
        return [SiteWarning("riskmon could not finish its last update.", monitor.failure)]
    if now - snapshot.moment > _UNCHECKED_AFTER:
        return [SiteWarning(f"riskmon has not updated this site for {wording.span(now - snapshot.moment)}.")]
    return []


def why_not_monitored(monitor: SiteMonitor) -> Sequence[str]:
    return monitor.site_file_errors or [monitor.failure or "riskmon is reading it for the first time."]


def data_age(snapshot: Snapshot, now: float) -> str:
    """How long ago the least recent feed was pulled. Pushes come when they will, so they count only if alone."""
    pulls = [state.pulled_at for state in snapshot.feeds if not state.feed.push]
    pulls = pulls or [state.pulled_at for state in snapshot.feeds]
    if not pulls or None in pulls:
        return "never" if pulls else "no feeds"
    return ago(min(filter(None, pulls)), now)


def ago(instant: float | None, now: float) -> str:
    if instant is None:
        return "never"
    return "just now" if now - instant < 60 else f"{wording.span(now - instant)} ago"
