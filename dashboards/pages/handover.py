"""Handover: one page for the next shift, to print or to leave on a wall."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from dash import html

from riskmon.dashboards.components.open_items import restart_card
from riskmon.dashboards.components.widgets import (
    Child,
    badge,
    card,
    link,
    plain_table,
    print_button,
    quiet,
    sentence,
    side_by_side,
    with_code,
)
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.handover import handover
from riskmon.monitor.results.explanation import whole_headline
from riskmon.monitor.results.terms import shared_measures
from riskmon.monitor.site.vocabulary import LEVELS

_STEP_SECONDS = 900


def screen(view: View) -> list[Child]:
    results = view.results
    found, worst = view.slowly(handover, _since(view), queued=False), results.worst_status
    as_of = wording.instant(results.calendar.local(_since(view)))
    ahead = found["worst_ahead"]
    rises = LEVELS.index(ahead["status"]) > LEVELS.index(worst)
    words = [
        html.P(f"{results.site.name or results.site.id}: handover as of {as_of}", className="strong"),
        html.H1([badge(worst), " ", whole_headline(results, with_peak=False)]),
        html.P(f"Under way: {wording.some(found['under_way'])}.") if found["under_way"] else None,
        html.P(
            [
                badge(ahead["status"]),
                f" If nothing is done, on {_when(ahead['at'])}: {ahead['name']}, {ahead['figure']}.",
            ]
        )
        if rises
        else None,
        *(html.P([badge("out", "Warning"), f" {each}"]) for each in shared_measures(results)),
    ]
    out = plain_table(["Barrier", "Permission"], (_outage(view, each) for each in found["outages"]))
    protected = plain_table(
        ["Barrier", "Why"], ([html.Strong(each["name"]), each["reason"]] for each in found["do_not_touch"])
    )
    planned = plain_table(["When", "What"], ([_when(each["at"]), each["what"]] for each in found["planned"]))
    unburdened = "Nothing that is out puts further weight on a barrier. Ask What if before taking any out."
    return [
        html.Section([html.Div(words), print_button()], className=f"card hero {worst}"),
        card("Out of service", out or quiet("The feeds show nothing out.")),
        side_by_side(
            card("Do not touch", protected or quiet(unburdened)),
            card("The next 24 hours", planned or quiet("The feeds show nothing planned.")),
        ),
        *map(restart_card, found["restarts"]),
    ]


def _outage(view: View, outage: Mapping[str, Any]) -> list[Child]:
    state = "Assessed" if outage["assessed"] else "Expired" if outage["expires"] else "Not assessed"
    terms = [badge("normal" if outage["assessed"] else "out", state), html.Div(with_code(sentence(outage["terms"])))]
    back = wording.ending(datetime.fromisoformat(outage["end"])) if outage["end"] else "not known"
    name = [
        link(html.Strong(outage["name"]), view.url("barriers", id=outage["target"])),
        html.Div(f"{'Failed on' if outage['failed'] else 'Out since'} {_when(outage['start'])}. Due back: {back}."),
    ]
    return [name, terms]


def _when(iso_text: str) -> str:
    return wording.instant(datetime.fromisoformat(iso_text))


def _since(view: View) -> float:
    """The start of the 24 hours. It moves in steps, so that a page on a wall is not worked out every few seconds."""
    return max(view.snapshot.moment // _STEP_SECONDS * _STEP_SECONDS, view.results.moment)


PAGE = Page(path="handover", title="Handover", section="Today", place=15, draw=screen, depends_on=_since)
