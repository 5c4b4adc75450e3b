"""What the screens and routes about many sites share: choosing the caller's sites, and moving between the screens."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlencode

from dash import html

from riskmon.dashboards.components.controls import menu
from riskmon.dashboards.components.freshness import not_updated
from riskmon.dashboards.components.widgets import Child, sentence, switch
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.results.fleet.standing import grouped, named, region_name, site_standing
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.kpis.review import Review, SiteReview
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.service.catching_up import CatchingUpError
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.store.latest import LastKnown

Watched = tuple[SiteMonitor, Snapshot]

_FEWEST_AT_ONCE = 50  # sites counted in one draw, however late it is
_EVERY_REGION = "*"
_SCREENS = (  # each with its path, and what it groups by
    ("Sites", "/", ""),
    ("Regions", "/", "region"),
    ("Barrier types", "/", "type"),
    ("Indicators", "/indicators", ""),
)


@dataclass(frozen=True)
class Chosen:
    """Some of the caller's sites."""

    sites: list[Watched]  # the worst first
    broken: list[SiteMonitor]  # those with no model, and so no region. They could be in any
    behind: list[tuple[SiteMonitor, LastKnown]]  # those with only stored results so far, the worst first
    region: str  # a blank for all
    regions: list[str]  # all that the caller has

    def review(self, period: Period, now: float, age: float = 0, deadline: float | None = None) -> Review:
        """Raises InputError if the period has not begun, and NotReadyError at a `deadline` on the monotonic clock.

        Each site's totals are kept, so asking again goes on from there. `age` is that of `SiteReview`.
        """
        sites = [site_review(each, period, now, age) for each in self.sites]
        for done, each in enumerate(site for site in sites if site.kept is None):
            if deadline is not None and done >= _FEWEST_AT_ONCE and time.monotonic() > deadline:
                raise NotReadyError
            each.count()
        return Review(sites, period, len(self.broken) + len(self.behind), self.region)


def site_review(site: Watched, period: Period, now: float, age: float = 0) -> SiteReview:
    return SiteReview(site[1], period, [each.summary for each in not_updated(*site, now)], age=age)


def choose(sites: Iterable[tuple[SiteMonitor, Snapshot | None]], region: str) -> Chosen:
    """The sites of a region, or all. Raises InputError if none has it."""
    # A site that has just caught up has no stored results any more, so its snapshot is then looked for again.
    states = [(monitor, snapshot or monitor.last_known or monitor.snapshot) for monitor, snapshot in sites]
    by_region = grouped([(monitor, state) for monitor, state in states if state], lambda site: _region(site[1]))
    region = named(by_region, region, "region") if region not in ("", _EVERY_REGION) else ""
    chosen = [site for name, own in by_region.items() if region in ("", name) for site in own]
    watched = [(monitor, state) for monitor, state in chosen if isinstance(state, Snapshot)]
    watched.sort(key=lambda site: (site_standing(site[1].results).gravity, site[1].results.site.id))
    behind = [(monitor, state) for monitor, state in chosen if isinstance(state, LastKnown)]
    behind.sort(key=lambda site: (site[1].gravity, site[1].site_id))
    broken = [monitor for monitor, state in states if not state]
    return Chosen(watched, broken, behind, region, sorted(by_region, key=str.casefold))


def _region(state: Snapshot | LastKnown) -> str:
    return region_name(state.results.site.region if isinstance(state, Snapshot) else state.region or "")


def chosen_in(view: View) -> Chosen:
    try:
        chosen = choose(view.sites, view.query.get("region", ""))
    except InputError as error:
        raise NotFoundError(sentence(str(error))) from None
    if chosen.behind and view.deadline is None:  # a download, which would leave them out with no word
        raise CatchingUpError("riskmon has just started, and has not yet caught up with every site. Try again soon.")
    return chosen


def fleet_url(path: str = "/", **query: str) -> str:
    given = urlencode({key: value for key, value in query.items() if value})
    return f"{path}?{given}" if given else path


def fleet_controls(view: View, chosen: Chosen) -> Child:
    """The fleet's screens, and the region that they are all about."""
    here, has_regions = (view.path, view.query.get("by", "")), len(chosen.regions) > 1
    tabs = [
        (title, fleet_url(path, by=by, region=chosen.region), (path, by) == here)
        for title, path, by in _SCREENS
        if by != "region" or has_regions
    ]
    options = {_EVERY_REGION: "All regions"} | {name: name for name in chosen.regions}
    regions = html.Div(menu("region", "Region", options, chosen.region or _EVERY_REGION), className="chooser")
    return html.Div([switch(tabs), regions if has_regions else None], className="controls", id="fleet-controls")
