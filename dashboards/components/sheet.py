"""An operational risk assessment's form, laid out to fit one printed page."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from riskmon.dashboards.components.widgets import Child, badge, plain_table, quiet, sentence, term, with_code
from riskmon.monitor.common import wording

_MOST_LINES, _MOST_CRITERIA, _MOST_DEGRADED = 6, 4, 8


def allowed_time(option: Mapping[str, Any]) -> str:
    hours = option["allowed_hours"]
    return "No limit" if hours is None else wording.span(3600 * hours) if hours else "No time at all"


def draw_sheet(sheet: Mapping[str, Any]) -> list[Child]:
    is_outage, otherwise = sheet["sort"] == "outage", sheet["otherwise"]
    options = [["In service" if is_outage else "Tested today", *_figures(otherwise), "–"]]
    for each in sheet["options"]:
        name = each["measure"] or ("Out, with no measure" if is_outage else "Deferred")
        chosen = html.Strong([name, " (asked for)"]) if each["measure"] == sheet["measure"] else name
        options.append([chosen, *_figures(each), allowed_time(each)])
    criteria = [
        [each["name"], *(_whole(each[key]) for key in ("otherwise", "then")), badge(each["status"])]
        for each in sheet["criteria"]
    ]
    lines = [[[line["name"], html.Small(line["bowtie"])], _remaining(line["remaining"])] for line in sheet["lines"]]
    return [
        *(html.P([badge("out", "Warning"), f" {each}"]) for each in sheet["warnings"]),
        html.H3("Risk at its highest in that time"),
        plain_table(["", "Against baseline", "Worst status", term("Longest allowed", "allowed outage time")], options),
        html.H3("Scenarios affected, and the barriers that remain"),
        plain_table(["Threat or consequence", "Remaining"], lines[:_MOST_LINES])
        if lines
        else quiet("It is on no line."),
        _more(lines, _MOST_LINES),
        plain_table(["With a limit of its own", "Otherwise, a year", "As asked", ""], criteria[:_MOST_CRITERIA]),
        _more(criteria, _MOST_CRITERIA),
        html.H3("Also degraded in that time"),
        html.Ul([html.Li(each) for each in sheet["degraded"][:_MOST_DEGRADED]])
        if sheet["degraded"]
        else quiet("Nothing."),
        _more(sheet["degraded"], _MOST_DEGRADED),
    ]


def _figures(option: Mapping[str, Any]) -> list[Child]:
    return [wording.multiple(option["times_baseline"], 1), badge(option["status"])]


def _whole(frequency: float) -> Child:
    """A phone would otherwise break 5e-6 before its exponent."""
    return html.Span(wording.figure(frequency), className="nowrap")


def _remaining(barriers: Sequence[Mapping[str, str]]) -> Child:
    told = "; ".join(f"{each['name']} ({each['state']})" for each in barriers)
    return with_code(sentence(told)) if barriers else badge("out", "No other barrier")


def _more(listed: Sequence[object], most: int) -> Child:
    return quiet(f"And {len(listed) - most:,} more, which the export lists.") if len(listed) > most else None
