"""What if: try changes without touching the record. The address holds them: `c0=out:trip`, with any amount in `v0`."""

import json
from typing import Any, NamedTuple

import pandas as pd
from dash import html

from riskmon.dashboards.components.controls import menu, number_field
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, badge, card, figures, link, quiet, term, with_code
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.changes import Changes, read_changes
from riskmon.monitor.decisions.whatif import WhatIf, allowance_in_words, levels_if_failed, what_if
from riskmon.monitor.results.explanation import WHO_ACTS, whole_headline
from riskmon.monitor.results.subjects import inspected_tags
from riskmon.monitor.site.vocabulary import BOXES, DELIVERIES, LEVELS


class Kind(NamedTuple):
    prompt: str
    done: str
    unit: str = ""
    usual: str = ""


_KINDS = {
    "out": Kind("Take out…", "Take out"),
    "restore": Kind("Restore…", "Restore"),
    "defer": Kind("Defer a test…", "Defer the test of", "Days", "30"),
    "activities": Kind("Start an activity…", "Start"),
    "scores": Kind("Change an audit score…", "Audit", "Score in %", "60"),
    "boxes": Kind("Change a management box…", "Audit", "Score from 0 to 10", "4"),
    "staff_leave": Kind("Key staff leave…", "Key staff leave", "Points lost", "2"),
    "budget_cut": Kind("Cut a budget…", "Cut the budget of", "Points lost", "2"),
}
_MOST_CHANGES, _MOST_TAGS = 100, 2000


def screen(view: View) -> list[Child]:
    options = _options(view)
    chosen = {
        n: view.query[f"c{n}"] for n in range(_MOST_CHANGES) if view.query.get(f"c{n}", "").partition(":")[0] in _KINDS
    }
    free = f"c{max(chosen, default=-1) + 1}"
    menus = [
        menu(free, kind.prompt, {f"{key}:{id_}": label for id_, label in options[key].items()})
        for key, kind in _KINDS.items()
        if options[key]
    ]
    listed = [_change(view, number, change, options) for number, change in chosen.items()]
    hours = ""
    outcome: list[Child]
    try:
        answer = what_if(view.results, _read(view, chosen)) if chosen else None
    except InputError as error:
        outcome = [html.Div([html.P(with_code(problem.message)) for problem in error.problems], className="banner")]
    else:
        outcome = (
            [_outcome(view, answer), card("Do not touch meanwhile", _do_not_touch(view, answer))] if answer else []
        )
        hours = f"{answer.hours:g}" if answer else ""
    builder = card(
        "What if",
        quiet("Choose any number of changes. Nothing here touches the site's record."),
        html.Div(menus, className="menus"),
        html.Ul(listed, className="ranked"),
        number_field(view, "hours", hours, "Hours that it lasts") if chosen else None,
        aside=link("Start again", view.url("whatif")) if chosen else None,
    )
    return [builder, *outcome]


def _options(view: View) -> dict[str, dict[str, str]]:
    results, site = view.results, view.results.site
    tags = inspected_tags(results)[:_MOST_TAGS]
    parts = {id_: site.label(id_) for id_ in site.parts}
    groups = {id_: group.name or id_ for id_, group in site.management.groups.items()}
    boxes = (*(f"{delivery}/" for delivery in DELIVERIES), *BOXES)
    return {
        "out": parts | {tag: tag for tag in tags},
        "restore": {id_: name for id_, name in parts.items() if results.part(id_).itself_out},
        "defer": parts | {tag: tag for tag in tags},
        "activities": {id_: each.name or id_ for id_, each in site.activities.items()},
        "scores": parts,
        "boxes": {
            f"{id_}/{box}": f"{name}: {box.replace('/', ' ').strip()}" for id_, name in groups.items() for box in boxes
        },
        "staff_leave": groups,
        "budget_cut": groups,
    }


def _change(view: View, number: int, change: str, options: dict[str, dict[str, str]]) -> Child:
    key, _, id_ = change.partition(":")
    kind = _KINDS[key]
    amount = number_field(view, f"v{number}", kind.usual, kind.unit) if kind.unit else None
    remove = link("Remove", view.changed(**{f"c{number}": None, f"v{number}": None}))
    return html.Li(
        [html.Span(f"{kind.done}: {options[key].get(id_, id_)}"), html.Div([amount, remove], className="controls")]
    )


def _read(view: View, chosen: dict[int, str]) -> Changes:
    data: dict[str, Any] = {"hours": view.query["hours"]} if "hours" in view.query else {}
    for number, change in chosen.items():
        key, _, id_ = change.partition(":")
        amount = view.query.get(f"v{number}", _KINDS[key].usual)
        if key == "boxes":
            group, _, place = id_.partition("/")
            delivery, _, box = place.rpartition("/")
            named = {"group": group, "delivery": delivery, "box": box, "score": amount}
            data.setdefault(key, []).append({name: text for name, text in named.items() if text})
        elif _KINDS[key].unit:
            data.setdefault(key, {})[id_] = f"{amount} d" if key == "defer" else amount
        else:
            data.setdefault(key, []).append(id_)
    return read_changes(json.dumps(data, ensure_ascii=False), "")


def _outcome(view: View, answer: WhatIf) -> Child:
    after, baseline, worst = answer.after, answer.after.model.baseline, answer.after.worst_status
    words = [
        html.H1([badge(worst), " ", html.Span(whole_headline(after, with_peak=False), id="outcome")]),
        html.P(WHO_ACTS[worst]) if WHO_ACTS[worst] else None,
        html.P([term("Allowed time", "allowed outage time"), f": {allowance_in_words(answer)}"], id="allowed"),
        *(html.P([badge("out", "Warning"), f" {warning}"]) for warning in answer.warnings),
    ]
    numbers = [
        ("Risk now", wording.multiple(answer.before.risk, baseline)),
        ("Risk then", wording.multiple(after.risk, baseline)),
        (term("Extra risk"), f"{wording.figure(answer.extra_days, 2)} days"),
    ]
    return html.Section([html.Div(words), figures(numbers)], className=f"card hero {worst}")


def _do_not_touch(view: View, answer: WhatIf) -> Child:
    model = answer.after.model
    rows = pd.DataFrame(
        {"id": id_, "name": model.site.label(id_), "risk": risk / model.baseline, "status": status}
        for id_, risk, status in answer.do_not_touch
    )
    columns = [
        Column("name", "Barrier", lambda row: link(row["name"], view.url("barriers", id=row["id"]))),
        Column("risk", "Risk if it too were out", lambda row: f"{wording.figure(row['risk'])}×", "if failed", "number"),
        Column("status", "Status", lambda row: badge(row["status"]), "status"),
    ]
    empty = "This puts no further weight on any barrier that could take risk over a limit."
    for id_, risk in answer.after.barriers["risk_if_failed"].nlargest(1).items():
        status = LEVELS[levels_if_failed(answer.after)[str(id_)]]
        worst = f"{wording.multiple(risk, model.baseline)} the baseline ({status})"
        empty += (
            f" Others still matter as much as before: with {model.site.label(str(id_))} out, risk would be {worst}."
        )
    return table(view, "protect", rows, columns, empty=empty)


PAGE = Page(path="whatif", title="What if", section="Plan", place=60, draw=screen)
