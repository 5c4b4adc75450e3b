"""One barrier, event or gate: its condition, its history and its evidence."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.actions import actions_card
from riskmon.dashboards.components.charts import pfd_chart
from riskmon.dashboards.components.controls import day_shown, time_shown
from riskmon.dashboards.components.record import record_card
from riskmon.dashboards.components.tables import EFFECTIVE, EVIDENCE_COLUMNS, Column, table
from riskmon.dashboards.components.widgets import (
    Child,
    badge,
    card,
    figures,
    link,
    money,
    part_health,
    quiet,
    sentence,
    term,
)
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.explanation import weaknesses
from riskmon.monitor.results.record import interval_in_words
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.trail import rows_about_part
from riskmon.monitor.results.warnings import never_audited
from riskmon.monitor.site.schema import Barrier, Event, Gate, Part, Recorded


def screen(view: View) -> list[Child]:
    results = time_shown(view, day_shown(view, "on"))
    is_past = results is not view.results
    model, id_ = results.model, view.choice("id", list(results.site.parts), "barrier")
    state = results.part(id_)
    condition, part = weaknesses(results, id_), results.site.parts[id_]
    if not results.reached[model.structure.number[id_]]:
        condition.insert(0, "no evidence has reached it, so it shows the study only")
    elif not condition:
        condition.append("nothing in the evidence weakens it")
    if not results.site.learns and (lesson := _ignored_record(results, id_)):
        condition = [lesson, *(each for each in condition if not each.startswith("nothing"))]
    if id_ in never_audited(results):
        condition.append("it has never been audited, and is taken as scoring 100%")
    words = [
        link("‹ All barriers", view.url("barriers")),
        html.H1([results.site.label(id_), " ", badge(*part_health(results, id_))]),
        _as_it_stood(view, results) if is_past else None,
        html.P(f"{sentence('; '.join(condition))}."),
        html.P(part.description) if part.description else None,
        quiet(_description(view, part)),
    ]
    label = ("Chance it is worn thin", "worn thin") if id_ in results.site.walls else ("Fails on demand", "pfd")
    numbers = [
        (term(*label), wording.figure(state.pfd)),
        (term("By design", "baseline"), wording.figure(state.design_pfd)),
    ]
    if id_ in results.site.barriers:
        row = results.barriers.loc[id_].to_dict()
        numbers += [
            (
                term("A step removes", "risk removed"),
                wording.percent(1 - row["risk_after_step"] / (results.risk or 1) if row["rbr"] else 0),
            ),
            (term("Cost"), money(row["cost"], results.site.currency)),
            (term("Risk if it failed", "if failed"), wording.multiple(row["risk_if_failed"], model.baseline)),
        ]
    rows = rows_about_part(results, id_)
    return [
        html.Section([html.Div(words), figures(numbers)], className="card hero"),
        card("History", pfd_chart(view.slowly(Results.part_history, id_), state.design_pfd, label[0])),
        None if is_past else record_card(view, id_),
        None if is_past else actions_card(view, f"record-{id_}"),
        _inside(view, results, id_),
        card(
            "Evidence",
            table(
                view,
                "evidence",
                rows[rows["date"].str[:10] <= str(results.day)] if is_past else rows,
                EVIDENCE_COLUMNS,
                empty="No row of any feed reaches it.",
            ),
        ),
    ]


def _as_it_stood(view: View, results: Results) -> Child:
    local = results.calendar.local(results.moment)
    when = f"on {wording.instant(local)}" if "at" in view.query else f"at the end of {wording.day(results.day)}"
    return html.P([html.Strong(f"As it stood {when}. "), link("See it now", view.changed(on=None, at=None))])


def _ignored_record(results: Results, id_: str) -> str:
    """For a site in format 1: the gravest thing that format 2 would hold against a part, and this does not."""
    known = weaknesses(results, id_)
    new = (each for each in weaknesses(results.as_format_2, id_) if each not in known)
    return next((f"{each}, which format 1 ignores" for each in new), "")


def _description(view: View, part: Part) -> str:
    site = view.results.site
    facts = [
        f"Designed to stop all but 1 demand in {part.rrf:g}" if isinstance(part, Barrier) and part.rrf else "",
        f"Stands for {part.population} items" if isinstance(part, Barrier) and part.population > 1 else "",
        f"Owner: {part.owner}" if part.owner else "",
        f"Group: {wording.some([site.management.groups[id_].name or id_ for id_ in part.group])}" if part.group else "",
        f"Audited every {wording.count(part.audit_every, 'day')}" if part.audit_every else "",
        f"Tested every {interval_in_words(part.test_every)}" if isinstance(part, Barrier) and part.test_every else "",
        f"Renewed on {wording.day(part.renewed)}" if isinstance(part, Recorded) and part.renewed else "",
        f"Tags: {wording.some(part.tags)}" if part.tags else "",
    ]
    return " · ".join(filter(None, facts))


def _rule(view: View, part: Part) -> str:
    if isinstance(part, Event):
        return f"Event ({part.model})"
    names = ", ".join(map(view.results.site.label, part.inputs))
    if not isinstance(part, Gate):
        return f"Fails when this does: {names}" if names else "Barrier"
    rules = {
        "and": "all of these fail",
        "or": "any of these fails",
        "not": "this does not",
        "xor": "just one of these fails",
    }
    return f"Fails when {rules.get(part.operator, f'{part.atleast} or more of these fail')}: {names}"


def _inside(view: View, results: Results, id_: str) -> Child:
    within = results.parts_within(id_)
    if len(within) == 1:
        return None
    rows = pd.DataFrame(
        {"part": part, "name": results.site.label(part), "rule": _rule(view, results.site.parts[part])}
        | vars(results.part(part))
        for part in within
    )
    columns = [
        Column("name", "Part", lambda row: link(row["name"], view.changed(id=row["part"]))),
        Column("rule", "What it is", style="minor"),
        EFFECTIVE,
        Column("pfd", "Fails on demand", lambda row: wording.figure(row["pfd"]), "pfd", "number"),
    ]
    return card("Fault tree", table(view, "tree", rows, columns))
