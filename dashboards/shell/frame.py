"""What surrounds every screen: where you are, how fresh the data are, and what is wrong with them."""

from typing import Any

from dash import html

from riskmon.dashboards.components.freshness import data_age, warning_badges, warnings
from riskmon.dashboards.components.widgets import Child, badge, link, with_code
from riskmon.dashboards.pages import every_page
from riskmon.dashboards.shell.page import SECTIONS, Page
from riskmon.dashboards.shell.view import View, site_url
from riskmon.monitor.common import wording
from riskmon.monitor.results.stops import stopped_units

_WARNINGS_SHOWN = 3


def top_bar(view: View) -> Child:
    crumbs: list[Child] = [link("riskmon", "/", "brand"), link("Fleet", "/", "" if view.site else "current")]
    own = [
        link("Access", "/access") if view.caller.administers and not view.site else None,
        html.A(view.caller.name, href="/account", title="Your account") if view.caller.kind else None,
    ]
    if not view.site:
        return html.Nav([html.Div(crumbs, className="crumbs"), html.Div(own, className="account")])
    results = view.results
    crumbs += [html.Span("›"), html.Strong(results.site.name or results.site.id), badge(results.worst_status)]
    crumbs += warning_badges(view.snapshot)
    current = every_page().get(view.screen)
    pages = [page for page in every_page().values() if page.of_one_site and (page is current or page.offered(view))]
    within = {section: [page for page in pages if page.section == section] for section in (*SECTIONS, None)}
    own += [link(page.title, _url(view, page), "button") for page in within[None]]
    here = current.section if current else None
    sections = [_tab(name, _url(view, within[name][0]), name == here) for name in SECTIONS if within[name]]
    tabs = [_tab(page.title, _url(view, page), page is current) for page in within[here]] if here else []
    return html.Nav(
        [
            html.Div(crumbs, className="crumbs"),
            html.Div(own, className="account"),
            html.Ul(sections, className="sections"),
            html.Ul(tabs, className="tabs") if len(tabs) > 1 else None,
        ]
    )


def _url(view: View, page: Page) -> str:
    return view.url("" if page.path == "today" else page.path)


def _tab(title: str, url: str, is_current: bool) -> Child:
    marked: dict[str, Any] = {"aria-current": "true"} if is_current else {}
    return html.Li(link(title, url), **marked)


def warning_banner(view: View) -> Child:
    found = warnings(*view.site, view.now) if view.site else []
    if not found:
        return None
    more = f"See {len(found) - _WARNINGS_SHOWN} more" if len(found) > _WARNINGS_SHOWN else "See the data"
    return html.Div(
        [
            html.Strong("Risk may be higher than shown. "),
            link(more, view.url("data")),
            html.Ul([html.Li(with_code(each.summary)) for each in found[:_WARNINGS_SHOWN]]),
        ],
        className="banner",
    )


def stop_banner(view: View) -> Child:
    """Every screen says which units are taken to be stopped."""
    stopped = stopped_units(view.results) if view.site else []
    if not stopped:
        return None
    restart = link("See what is out before it starts", view.url("handover"), "screen-only")
    return html.Div([html.Strong(" ".join(stopped[:_WARNINGS_SHOWN])), " ", restart], className="banner", id="stopped")


def delivery_banner(view: View) -> Child:
    """Why this site's alerts may not arrive; on Fleet, any site's."""
    found = [
        html.Li([link(site.name or site.id, site_url(site.id, "alerts")), ": ", html.Span(with_code(warning))])
        for monitor, snapshot in ([view.site] if view.site else view.sites)
        if (site := snapshot.results.site if snapshot else None)
        for warning in monitor.delivery_warnings(view.now)
    ]
    first, rest = found[:_WARNINGS_SHOWN], found[_WARNINGS_SHOWN:]
    more = html.Details([html.Summary(f"{len(rest):,} more"), html.Ul(rest)]) if rest else None
    lead = html.Strong("Some alerts may not arrive.")
    return html.Div([lead, html.Ul(first), more], className="banner") if found else None


def freshness(view: View) -> str:
    if not view.site:
        return "This page refreshes itself." if view.screen == "fleet" else ""
    local = view.results.calendar.local(view.snapshot.moment)
    pulled = data_age(view.snapshot, view.now)
    return f"As of {wording.day(local)}, {local:%H:%M} ({view.results.site.timezone}). Feeds pulled: {pulled}."
