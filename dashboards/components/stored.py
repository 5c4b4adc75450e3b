"""Stored results, which a server that has just started shows until it has caught up. They must not pass for current."""

from collections.abc import Sequence

from dash import html

from riskmon.dashboards.components.freshness import ago
from riskmon.dashboards.components.widgets import Child, badge, card, link, plain_table, quiet, sentence, working
from riskmon.dashboards.shell.view import site_url
from riskmon.monitor.common import wording
from riskmon.monitor.service.catching_up import CATCHING_UP
from riskmon.monitor.store.latest import LastKnown

_MOST_LISTED = 25


def stored_site(stored: LastKnown, now: float) -> list[Child]:
    """Stands for any screen of the site."""
    lead = f"{stored.name} was last checked {_age(stored, now)}."
    then = ["It was then ", _status(stored), f", at {_multiple(stored)} its baseline. ", _doubt(stored)]
    words = [html.H1([badge("warning", "Not current"), " ", lead]), html.P(then), html.P("Risk may be higher now.")]
    return [html.Section(words, className="card", id="stored"), working(CATCHING_UP)]


def stored_sites(sites: Sequence[LastKnown], now: float) -> Child:
    """The worst of some sites, which are given with the worst first."""
    if not sites:
        return None
    rows = [_row(each, now) for each in sites[:_MOST_LISTED]]
    more = len(sites) - len(rows)
    return card(
        [badge("warning", "Not current"), f" {wording.count(len(sites), 'site')}"],
        html.P("riskmon has just started. It catches up with the worst first, and at once with any that you open."),
        plain_table(["Site", "Was", "Against baseline", "Last checked"], rows),
        quiet(f"{more:,} more were no worse.") if more else None,
        id_="stored",
    )


def _row(stored: LastKnown, now: float) -> list[Child]:
    name, was = link(stored.name, site_url(stored.site_id)), [_status(stored), html.Small(_doubt(stored))]
    return [name, was, _multiple(stored), sentence(_age(stored, now))]


def _age(stored: LastKnown, now: float) -> str:
    return ago(stored.checked_at, now).replace("just now", "just before the restart")


def _status(stored: LastKnown) -> Child:
    """Only a breach has its colour: an old `normal` is no reassurance."""
    return "normal" if stored.worst_status == "normal" else badge(stored.worst_status)


def _multiple(stored: LastKnown) -> str:
    return wording.multiple(stored.operating_risk, stored.baseline)


def _doubt(stored: LastKnown) -> str:
    return "No evidence had reached it." if stored.study_only else "Its data were doubtful." * stored.doubtful
