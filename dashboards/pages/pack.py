"""Meeting pack: what goes to the meeting, to corporate or to the regulator."""

from datetime import timedelta

from dash import html

from riskmon.dashboards.components.controls import day_asked, day_field
from riskmon.dashboards.components.downloads import pack_links
from riskmon.dashboards.components.widgets import Child, card, link, quiet
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.decisions.plan import MEETING_DAYS


def screen(view: View) -> list[Child]:
    since = day_asked(view, "since", view.results.day - timedelta(MEETING_DAYS))
    contents = (
        "The status and its causes, the trend, and what has changed since the last meeting",
        "Whether earlier decisions lowered risk as expected",
        "Actions: what was promised, what was done, and what risk it removed",
        "What is out, what to fix first, open work, audits and deferrals",
        "Gaps in the data, and the assumptions in use",
    )
    return [
        card(
            "Meeting pack",
            html.Ul([html.Li(each) for each in contents]),
            html.P(day_field(view, "since", since, "Last meeting")),
            html.P(pack_links(view, [("since", since.isoformat())])),
            quiet(["For a pack with a plan in it, download it from ", link("What to fix", view.url("plan")), "."]),
        )
    ]


PAGE = Page(path="pack", title="Meeting pack", section="Reports", place=95, draw=screen)
