"""Steps 1 and 2: the study's worksheet, and the figures that it lacks."""

from contextlib import suppress

import pandas as pd
from dash import html

from riskmon.dashboards.components.forms import draw_form, problems
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet, side_by_side, with_code
from riskmon.dashboards.pages.setup.steps import save, step_form, step_url
from riskmon.dashboards.shell.form import Field, Lines, Saved, Submission, in_lines, type_for
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.editing.edits import per_year
from riskmon.monitor.editing.rewriting import Data
from riskmon.monitor.editing.setup import TEMPLATES, Setup, check_worksheet, error_of
from riskmon.monitor.editing.templates import SHARED_OUT
from riskmon.monitor.risk.criteria import scenario_name
from riskmon.monitor.worksheets.importing import USED_ROLES

_ROLES = {role: role.replace("-", " ").capitalize() for role in USED_ROLES} | {
    "ignore": "Not used",
    "scenario": "Scenario's reference",
    "event": "Top event or deviation",
    "threat": "Cause",
    "frequency": "Cause's frequency",
    "pfd": "Safeguard's PFD",
    "rrf": "Safeguard's risk reduction factor",
    "lod": "Safeguard's lines of defence",
    "modifier": "Conditional modifier",
    "mitigated": "The sheet's own result",
    "criterion": "Target frequency",
    "sil": "SIL",
    "tram": "TRAM category",
}
_VERDICTS = {False: "Differs", None: "Not compared", True: "Agrees"}
_ASKED = {
    "rrf": "risk reduction factor",
    "frequency": "times a year",
    "severity": "weight",
    "probability": "probability",
}


def worksheet_step(view: View, setup: Setup) -> list[Child]:
    choice = side_by_side(
        card("Bring your LOPA or HAZID worksheet", draw_form(view, WORKSHEET, setup.id)),
        card("Or start without one", draw_form(view, TEMPLATE, setup.id)),
    )
    if not setup.answers["worksheet"]:
        return [choice]
    if error := error_of(lambda: setup.columns):
        return [problems(error), choice]
    error = error_of(lambda: setup.imported)
    read = card(
        f"How {setup.worksheet.name} was read",
        problems(error) if error else html.P(_sizes(setup.imported.document), className="strong"),
        quiet("Correct any column that was taken for the wrong thing."),
        draw_form(view, COLUMNS, setup.id),
    )
    return [read, quiet("Another worksheet or template clears the figures and tags that you have given."), choice]


def _sizes(document: Data) -> str:
    sizes = [wording.count(document[key], noun) for key, noun in (("bowties", "bow-tie"), ("barriers", "barrier"))]
    return f"{wording.count(document['scenarios'], 'scenario')}, which make {' and '.join(sizes)}."


def _take(setup: Setup, sent: Submission, name: str, content: bytes) -> None:
    check_worksheet(name, content)
    kept, blank = setup.keep("worksheet", name, content), ("columns", "weights", "figures", "tags")
    new = setup.changed(lambda answers: answers.update({key: {} for key in blank}, worksheet=kept))
    save(sent, setup, new, f"Took the worksheet {name}")
    with suppress(OSError):
        if setup.answers["worksheet"] and not setup.worksheet.samefile(new.worksheet):
            setup.worksheet.unlink()


def _take_file(setup: Setup, sent: Submission) -> Saved:
    name, content = sent.file
    _take(setup, sent, name, content)
    return Saved(f"{name} is kept with the site.", step_url(setup, 1))


def _take_template(setup: Setup, sent: Submission) -> Saved:
    if (name := sent.answers["template"]) not in TEMPLATES:
        raise refusal("choose one of the templates.")
    _take(setup, sent, f"{name}.csv", (CONFIG / "worksheets" / f"{name}.csv").read_bytes())
    return Saved("The template has names only. Give it your own figures.", step_url(setup, 2))


def _column_fields(setup: Setup, _: str) -> Lines:
    return in_lines(
        [Field(f"of {name}", name, "menu", role, _ROLES, needed=True) for name, role in setup.columns.items()]
    )


def _set_columns(setup: Setup, sent: Submission) -> Saved:
    chosen = {name: sent.answers[f"of {name}"] for name in setup.columns}
    corrected = {name: role for name, role in chosen.items() if role != setup.columns[name]}
    new = setup.changed(lambda answers: answers["columns"].update(corrected))
    new = new.changed(lambda answers: answers.update(weights={}, figures={})) if corrected else new
    said = _sizes(new.imported.document)
    save(sent, setup, new, f"Confirmed the worksheet's columns, correcting {len(corrected)}")
    return Saved(said, step_url(setup, 2))


def figures_step(view: View, setup: Setup) -> list[Child]:
    document = setup.imported.document
    advice = [
        quiet("Weigh each class of severity against the others: twice the number is twice as bad.")
        if document["classes"]
        else None,
        quiet("riskmon never makes up a figure. Take each from your study, and save as often as you like.")
        if setup.gaps
        else None,
    ]
    asked = card("What the worksheet does not say", *advice, draw_form(view, FIGURES, setup.id))
    agreed = f"{document['agreeing']:,} of {wording.count(document['scenarios'], 'scenario')} agree"
    has_own = "mitigated" in document["columns"].values()
    notes = [each.replace(str(setup.worksheet), setup.worksheet.name) for each in document["warnings"]]
    check = card(
        "Against the worksheet",
        html.P(
            f"{agreed} with the worksheet's own result." if has_own else "It has no result of its own to compare with.",
            className="strong",
        ),
        html.Ul([html.Li(with_code(each)) for each in notes]),
        quiet("Once the site is live, its bow-ties can be changed under Site, Model.") if notes else None,
        _comparisons(view, setup) if has_own else None,
    )
    if error_of(lambda: setup.model):
        return [asked, check]
    given = card("With your figures", _scenarios(view, setup)) if setup.gaps or not has_own else None
    return [asked, check, given, html.P(link("Go on to the exports ›", step_url(setup, 3)))]


def _comparisons(view: View, setup: Setup) -> Child:
    """Those that differ come first, and then those that cannot be compared."""
    rows = pd.DataFrame(
        {
            "row": each.scenario.cells["scenario"] or each.scenario.sheet.place(each.scenario.line),
            "name": " → ".join(filter(None, (each.scenario.cells[role] for role in ("threat", "consequence")))),
            "ours": "Lacks a figure" if each.ours is None else wording.figure(each.ours),
            "stated": "None"
            if each.stated is None
            else wording.figure(each.stated) + f" for {each.shared_by} rows" * (each.shared_by > 1),
            "verdict": _VERDICTS[each.agrees],
        }
        for each in sorted(setup.imported.comparisons, key=lambda each: list(_VERDICTS).index(each.agrees))
    )
    columns = [
        Column("row", "Scenario"),
        Column("name", "Cause and consequence", style="minor"),
        Column("ours", "As read, a year", style="number"),
        Column("stated", "The sheet's own", style="number"),
        Column(
            "verdict",
            "Result",
            lambda row: row["verdict"] if row["verdict"] == "Agrees" else badge("warning", row["verdict"]),
        ),
    ]
    return table(view, "compared", rows, columns)


def _scenarios(view: View, setup: Setup) -> Child:
    model = setup.model
    designed = model.baseline_outputs[model.layout.scenarios]
    rows = [
        {"name": scenario_name(model.site, key), "designed": frequency, "target": target}
        for key, frequency, target in zip(model.site.scenarios, designed, model.scenario_targets, strict=True)
    ]
    columns = [
        Column("name", "Scenario"),
        Column("designed", "As designed, a year", lambda row: wording.figure(row["designed"]), style="number"),
        Column("target", "Target", lambda row: wording.figure(row["target"]), style="number"),
    ]
    return table(view, "scenarios", pd.DataFrame(rows), columns)


def _figure_fields(setup: Setup, _: str) -> Lines:
    answers = setup.answers
    weights = [
        Field(
            f"class {name}",
            f"Weight of {name} ({wording.count(rows, 'scenario')})",
            "weight",
            answers["weights"].get(name, ""),
        )
        for name, rows in sorted(setup.imported.document["classes"].items())
    ]
    gaps = [
        Field(
            gap.key,
            f"{gap.of}: {_ASKED[gap.place[-1]]}{_why(gap.advice)}",
            type_for(gap.place[-1]),
            answers["figures"].get(gap.key, ""),
        )
        for gap in setup.gaps
    ]
    ways = {
        "yes": f"By sensor, so that one bypassed sensor leaves the rest. Each trip keeps its PFD, {SHARED_OUT}",
        "no": "As one item, so that any bypass takes out the whole trip",
    }
    label = f"{wording.count(len(setup.voted), 'trip has', 'trips have')} voted sensors, such as 2oo3. Follow them:"
    vote = Field("vote", label, "buttons", "yes" if answers["vote"] else "no", ways)
    return [*in_lines(weights), *in_lines(gaps), [vote] * bool(setup.voted)]


def _why(advice: str) -> str:
    return f". {why}" if (why := advice.rpartition("Give ")[0].strip()) else ""


def _set_figures(setup: Setup, sent: Submission) -> Saved:
    given, vote = sent.answers, sent.answers.get("vote") != "no"
    weights = {name: given[f"class {name}"] for name in setup.imported.document["classes"] if given[f"class {name}"]}
    figures = {
        gap.key: per_year(text) if gap.place[-1] == "frequency" else text
        for gap in setup.gaps
        if (text := given[gap.key])
    }
    tags = setup.answers["tags"] if vote == setup.answers["vote"] else {}  # they would be on the wrong parts
    new = setup.changed(lambda answers: answers.update(weights=weights, figures=figures, vote=vote, tags=tags))
    missing = len(new.imported.document["classes"]) - len(weights) + sum(gap.key not in figures for gap in new.gaps)
    said = f"Saved. {wording.count(missing, 'number is', 'numbers are')} still needed." if missing else ""
    said = said or f"The model is complete. Its baseline operating risk is {wording.figure(new.model.baseline)}."
    save(sent, setup, new, f"Gave {wording.count(len(weights) + len(figures), 'figure')}")
    return Saved(said, step_url(setup, 2 if missing else 3))


WORKSHEET = step_form(
    "worksheet",
    lambda *_: [[Field("file", "Drop the worksheet here, or click to choose it: Excel, CSV or Open-PHA.", "file")]],
    [],
    _take_file,
)
TEMPLATE = step_form(
    "template",
    lambda *_: [[Field("template", "Start from", "buttons", options=TEMPLATES, needed=True)]],
    ["Use this"],
    _take_template,
)
COLUMNS = step_form("columns", _column_fields, ["These are right"], _set_columns)
FIGURES = step_form("figures", _figure_fields, ["Save the figures"], _set_figures, on_enter="Save the figures")
