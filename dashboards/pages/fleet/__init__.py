"""Fleet: the caller's sites with the worst first, their regions, and their barriers by type."""

from dash import html

from riskmon.dashboards.components.fleet import chosen_in, fleet_controls
from riskmon.dashboards.components.widgets import Child, card, link
from riskmon.dashboards.pages.fleet.barrier_types import by_type
from riskmon.dashboards.pages.fleet.regions import by_region
from riskmon.dashboards.pages.fleet.sites import by_site
from riskmon.dashboards.pages.setup.steps import unfinished
from riskmon.dashboards.shell.page import Page, each_minute
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.roles import ADMIN
from riskmon.monitor.common import wording

_GROUPINGS = {"": by_site, "region": by_region, "type": by_type}


def screen(view: View) -> list[Child]:
    fleet = view.context.fleet
    adding = link("Add a site", "/add", "button") if fleet and fleet.home and view.may(ADMIN) else None
    if adding and not view.sites:
        needs = "riskmon makes one from your LOPA or HAZID worksheet, and the exports that you already have."
        begun = wording.some([each.name for each in unfinished(view)], 3)
        waiting = html.P([f"Not yet live: {begun}. ", link("Take up again", "/add")]) if begun else None
        return [card("No site yet", html.P(needs), waiting, html.Div(adding, className="actions"))]
    if not view.sites:
        return [card("No site to show", html.P(f"{view.caller.name} has no role at any site here. Ask an admin."))]
    if (cards := _GROUPINGS.get(view.query.get("by", ""))) is None:
        raise NotFoundError("Sites can be grouped by region or by type.")
    chosen = chosen_in(view)
    return [fleet_controls(view, chosen), *cards(view, chosen), html.Div(adding, className="actions")]


PAGE = Page(path="fleet", title="Fleet", place=0, draw=screen, depends_on=each_minute)
